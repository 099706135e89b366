"""AnnData objects, names in other spellings, and single cells."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import jaxtdp

RNG = np.random.default_rng(0)
OBS = pd.DataFrame({"group": pd.Categorical(list("ab") * 6)}, [f"{k}-A" for k in range(12)])
DATA = pd.DataFrame(RNG.normal(size=(12, 5)), OBS.index, list("vwxyz"))


def test_an_annotated_object_brings_its_samples_and_layers():
    layers = {"negated": -DATA}
    data = SimpleNamespace(obs=OBS, layers=layers, to_df=lambda layer: layers.get(layer, DATA))
    plain = jaxtdp.permute(DATA, OBS["group"])
    np.testing.assert_allclose(jaxtdp.permute(data, formula="group").effects, plain.effects)
    np.testing.assert_allclose(
        jaxtdp.permute(data, "group", layer="negated").effects, -plain.effects
    )
    assert jaxtdp.permute(data).names == tuple("vwxyz")
    with pytest.raises(ValueError, match="it has 'negated'"):
        jaxtdp.permute(data, layer="counts")
    with pytest.raises(ValueError, match="needs an AnnData"):
        jaxtdp.permute(DATA, layer="counts")


@pytest.mark.parametrize("samples", [OBS[::-1], OBS[::-1].reset_index()])
def test_samples_are_matched_through_rs_names(samples):
    data = DATA.set_axis([f"X{k}.A" for k in range(12)])
    with pytest.warns(jaxtdp.TDPWarning, match=r"'X0\.A' is '0-A'"):
        null = jaxtdp.permute(data, "group", samples=samples)
    assert null.effects.tolist() == jaxtdp.permute(DATA, OBS["group"]).effects.tolist()


def test_single_cells_are_no_subjects():
    barcodes = ["".join(RNG.choice(list("ACGT"), 16)) + "-1" for _ in range(240)]
    cells = pd.DataFrame(np.log1p(RNG.poisson(0.2, (240, 60))), barcodes)
    mouse = np.arange(240) // 20
    with pytest.warns(jaxtdp.TDPWarning, match="are single cells.*`unit=`"):
        assert jaxtdp.bound(jaxtdp.permute(cells, mouse % 2, permutations=100)).contradictions
    with pytest.warns(jaxtdp.TDPWarning, match="mostly zeros"):
        unnamed = jaxtdp.permute(cells.to_numpy(), mouse % 2, permutations=100)
    assert not jaxtdp.bound(unnamed).contradictions

"""What is said when the data contradict an assumption."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from judges import smooth_noise, z_p_values
from scipy import stats
from typer.testing import CliRunner

import jaxtdp
from jaxtdp import TDPWarning, WorstCase, ZTest
from jaxtdp.cli._app import app
from jaxtdp.neuro import Box, bound_map

pytestmark = pytest.mark.filterwarnings("error::jaxtdp.TDPWarning")

STRONG, FITTING = (z_p_values(np.random.default_rng(0), 100, 50, shift) for shift in (13, 3))


@pytest.mark.parametrize("method", ["stepup", "inversion", "simes", "likelihood"])
def test_too_small_p_values_take_the_confidence_away_and_leave_the_count(method):
    with pytest.warns(TDPWarning, match="in 1 of the 2 sets.*stronger than assumed"):
        batch = jaxtdp.bound([STRONG, FITTING], ZTest(3), method=method)
    assert batch.contradicted.tolist() == [True, False]
    with pytest.warns(TDPWarning, match=r"jaxtdp.bound\(p_values\)"):
        result = jaxtdp.bound(STRONG, ZTest(3), method=method)
    assert (result.contradicted, result.discoveries) == (True, batch.discoveries[0])
    assert "% confidence" not in result.statement + batch.statement
    assert not jaxtdp.bound(STRONG, WorstCase(), method=method).contradicted


@pytest.mark.parametrize("rho", [0, 0.5])
def test_a_right_effect_is_rarely_doubted_even_if_every_null_is_false(rho):
    rng = np.random.default_rng(1)
    z = 3 + rho**0.5 * rng.normal(size=(4000, 1)) + (1 - rho) ** 0.5 * rng.normal(size=(4000, 12))
    with warnings.catch_warnings(action="ignore"):
        result = jaxtdp.bound(2 * stats.norm.sf(np.abs(z)), ZTest(3), correlation=rho)
    assert result.contradicted.mean() <= 0.01 + 3 * (0.01 / 4000) ** 0.5


def test_the_warning_reaches_gene_sets_on_an_executor():
    ids = list(map("g{}".format, range(200)))
    sets = {"strong": ids[:100], "fitting": ids[100:]}
    with ThreadPoolExecutor(1) as pool, pytest.warns(TDPWarning, match="^strong: the small p"):
        results = jaxtdp.bound_sets(np.r_[STRONG, FITTING], sets, ZTest(3), ids=ids, executor=pool)
    assert results.to_frame()["contradictions"].tolist() == ["the assumed effect", ""]
    assert "% confidence" not in results.guarantee


def test_correlations_of_both_signs_contradict_independence():
    rng = np.random.default_rng(2)
    own = rng.normal(size=(30, 40))
    assert not jaxtdp.bound(jaxtdp.permute(own), method="berk_jones").contradicted
    shared = own + rng.normal(size=(30, 1)) * (-1) ** np.arange(40)
    with pytest.warns(TDPWarning, match="independent tests.*jaxtdp.permute"):
        assert jaxtdp.bound(jaxtdp.permute(shared), method="berk_jones").contradicted


def test_a_smooth_map_is_measured_and_only_independent_methods_mind():
    nib = pytest.importorskip("nibabel")
    z = smooth_noise(np.random.default_rng(3), 1, 24, 24, 24)[0]
    image, box = nib.Nifti1Image(z / z.std(), np.eye(4)), Box((9, 9, 9), 5)
    with pytest.warns(TDPWarning, match="is smooth|independent tests"):
        results = bound_map(image, box, stat="z", method="berk_jones")
    assert results.neighbour_correlation == pytest.approx(np.exp(-1 / (4 * 1.2**2)), abs=0.03)
    assert "neither an effect nor `method=`" in results.guarantee
    assert bound_map(image, box, stat="z").guarantee == "The bound holds with 95% confidence."


def test_no_output_of_the_command_claims_the_level(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("jaxtdp._report.figures.add_details", lambda *_: None)
    np.savetxt("strong.txt", STRONG)
    words = ["bound", "strong.txt", "--shift", "3"]
    text = CliRunner().invoke(app, [*words, "--report", "out.html"]).stdout
    record = CliRunner().invoke(app, [*words, "--json"]).stdout
    assert json.loads(record)["contradictions"] == ["the assumed effect"]
    page = Path("out.html").read_text(encoding="utf-8")
    assert "No confidence level can be claimed" in page.partition("<h2>Methods")[2]
    for output in (text, record, page):
        assert "No confidence level can be claimed" in output
        assert "jaxtdp bound FILE" in " ".join(output.split())
        assert "95%" not in output

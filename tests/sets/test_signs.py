"""Up and down are refused where the p-values do not test the effects' signs, and only there."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import norm

from jaxtdp import TDPWarning, bound_sets

AIRWAY = Path(__file__).parents[3] / "shared" / "data" / "airway"
RNG, M = np.random.default_rng(0), 3000
GENES = [f"G{k}" for k in range(M)]
SE = np.exp(RNG.normal(-1.5, 0.8, M))
EFFECT, OTHER = RNG.normal(0, 0.8, (2, M)) * (RNG.random((2, M)) < 0.3) + RNG.normal(0, SE, (2, M))
Z, BOTH = EFFECT / SE, (EFFECT**2 + OTHER**2) / SE**2
T = Z / np.sqrt(RNG.chisquare(3, M) / 3)
P, P_OF_T = 2 * norm.sf(np.abs(Z)), 2 * stats.t.sf(np.abs(T), 3)
TREAT = norm.sf((np.abs(EFFECT) - 0.5) / SE) + norm.sf((np.abs(EFFECT) + 0.5) / SE)
# limma's t is the distance beyond the threshold, and 0 within it.
T_OF_TREAT = np.sign(Z) * np.maximum(np.abs(EFFECT) - 0.5, 0) / SE
KEPT = 0.09 / (0.09 + SE**2)
SHRUNKEN = {"logFC": KEPT * EFFECT, "lfcSE": np.sqrt(KEPT) * SE}
# Rare genes have large p-values and wild fold changes, with the right sign.
OF_CELLS = np.sign(Z) * RNG.exponential(size=M)

RIGHT = {
    "Wald": {"lfcSE": SE, "stat": Z},
    "turned round": {"logFC": -EFFECT, "lfcSE": SE, "stat": Z},
    "rounded": {"logFC": EFFECT.round(1), "stat": Z.round(1)},
    "signs alone": {"logFC": np.sign(Z)},
    "shrunken": SHRUNKEN,
    "TREAT": {"pvalue": TREAT, "lfcSE": SE, "stat": Z},
    "topTreat": {"pvalue": TREAT, "t": T_OF_TREAT},
    "TREAT alone": {"pvalue": TREAT},
    "TREAT, shrunken": {"pvalue": TREAT, **SHRUNKEN},
    "unequal errors": {"logFC": Z * np.exp(RNG.normal(0, 2, M) - 2 * (P < 1e-4))},
    "likelihood ratio": {"LR": Z**2 - 1e-6},
    "quasi-likelihood": {"pvalue": P_OF_T, "F": T**2},
    "size of t": {"pvalue": P_OF_T, "t": np.abs(T)},
    "frequency called F": {"F": RNG.random(M), "stat": "ok"},
    "Seurat": {"logFC": OF_CELLS, "pct.1": 0.1, "pct.2": 0.2},
    "scanpy": {"logFC": OF_CELLS, "scores": Z},
}
WRONG = {
    "equivalence": ({"pvalue": norm.sf((0.5 - np.abs(EFFECT)) / SE)}, "smallest effects"),
    "shuffled": ({"logFC": RNG.permutation(EFFECT)}, "hardly larger"),
    "other contrast": ({"logFC": OTHER}, "hardly larger"),
    "related contrast": ({"logFC": EFFECT + 2 * OTHER, "stat": Z}, "disagree in sign"),
    "one-sided": ({"pvalue": norm.sf(Z), "stat": Z}, "one sign"),
    "one-sided, threshold": ({"pvalue": norm.sf((EFFECT - 0.5) / SE)}, "one-sided test"),
    "LRT": ({"pvalue": stats.chi2.sf(BOTH, 2), "stat": BOTH}, "several degrees"),
    "F": ({"pvalue": stats.f.sf(BOTH / 2, 2, 6), "statistic": BOTH / 2}, "several degrees"),
    "LRT, errors": ({"pvalue": stats.chi2.sf(BOTH, 2), "lfcSE": SE}, "standard errors"),
}


@pytest.fixture
def analyse(tmp_path):
    def of_columns(columns, rows=M, **options):
        table = pd.DataFrame({"gene": GENES, "logFC": EFFECT, "pvalue": P} | columns)
        table[:rows].to_csv(tmp_path / "table.csv", index=False)
        sets = {"all": GENES[:rows]}
        return bound_sets(tmp_path / "table.csv", sets, directions=True, baselines=False, **options)

    return of_columns


@pytest.mark.parametrize("case", RIGHT)
def test_two_sided_tests_of_the_effect_pass(analyse, case):
    (one,), (few,) = analyse(RIGHT[case]), analyse(RIGHT[case], rows=12)
    assert (one.bound.contradicted, one.up.m, few.down.m) == (False, M, 12)


@pytest.mark.filterwarnings("ignore:.*exactly 0")
@pytest.mark.parametrize("case", WRONG)
def test_other_tests_are_refused(analyse, case):
    columns, message = WRONG[case]
    with pytest.raises(ValueError, match=message):
        analyse(columns)


@pytest.mark.skipif(not AIRWAY.exists(), reason="the real data are not here")
@pytest.mark.parametrize("name", ["DESeq2_airway.csv", "edgeR_airway.csv"])
def test_airways_tables_pass(name):
    sets = {"all": pd.read_csv(AIRWAY / name)["gene_id"]}
    (one,) = bound_sets(AIRWAY / name, sets, directions=True, baselines=False)
    assert one.up.discoveries > 0 and not one.bound.contradicted


def test_the_analyst_can_vouch_for_the_signs(analyse):
    with pytest.raises(ValueError, match=r"accept=\['untested-signs'\]"):
        analyse({"logFC": OF_CELLS})
    with pytest.warns(TDPWarning, match="hardly larger"):
        (one,) = analyse({"logFC": OF_CELLS}, accept="untested-signs")
    assert one.up.discoveries == analyse({})[0].up.discoveries > 0
    assert not one.bound.contradicted and "untested-signs" in one.bound.assumptions[-1]

"""Studies in which nothing changes: each gets a bound of 0, or no level and a remedy that runs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import real_data
from command_line import answer, run
from scipy import stats
from simulated_reads import cells, groups, pairs, reads

pytestmark = pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")

M = 600
SECOND = np.repeat([0, 1], 6)
# A run in twenty gets one or two by chance.
BY_CHANCE = 2


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def normal(samples, seed=0):
    return np.random.default_rng(seed).normal(size=(samples, M))


def saved(values, table=None, names=None, genes=None):
    """The start of a command on samples × variables."""
    values = np.asarray(values)
    names = names or [f"S{k}" for k in range(len(values))]
    genes = pd.Index(genes or [f"G{k}" for k in range(values.shape[1])], name="gene")
    pd.DataFrame(values.T, genes, names).to_csv("matrix.csv")
    if table is None:
        return "matrix matrix.csv --permutations 200"
    pd.DataFrame(table).set_axis(names).rename_axis("sample").to_csv("samples.csv")
    return "matrix matrix.csv --permutations 200 --samples samples.csv"


def assert_sound(line):
    found = answer(line)
    assert found["contradictions"] == []
    assert found["discoveries"] <= BY_CHANCE
    return found


def void_statement(line):
    statement = answer(line)["statement"]
    assert statement.startswith("No confidence level")
    return statement


def loaded():
    amounts = np.exp2(24 + 2 * normal(1, seed=1) + 0.35 * normal(12)) * 1.25 ** SECOND[:, None]
    return f"{saved(amounts, groups(6, 6))} --formula group --log2 --moderate"


def uneven_depth(size=6):
    data = reads([0] * 2 * size, share=0, depths=np.repeat([1, 0.2], size), genes=3000)
    return f"{saved(data, groups(size, size))} --formula group"


def batch_removed(batch=("A", "B"), name="batch"):
    codes, group = np.repeat([0, 1], 12), np.repeat([0, 1, 0, 1], [10, 2, 2, 10])
    values = normal(24) + np.outer(codes, normal(1, seed=1))
    slopes = np.linalg.lstsq(np.c_[np.ones(24), group, codes], values, rcond=None)[0][2]
    table = {"group": np.where(group, "trt", "ctl"), name: np.array(batch)[codes]}
    return saved(values - np.outer(codes, slopes), table)


def age_removed():
    age = 40 + 10 * np.repeat([0, 1], 12) + 8 * normal(24, seed=1)[:, 0]
    slopes = np.linalg.lstsq(np.c_[np.ones(24), np.repeat([0, 1], 12), age], normal(24), rcond=None)
    values = normal(24) - np.outer(age - age.mean(), slopes[0][2])
    return f"{saved(values, groups(12, 12).assign(age=age))} --formula group"


def runs(conditions=2):
    person, condition = np.divmod(np.arange(8 * conditions * 4) // 4, conditions)
    own = normal(8, seed=1)[person] + 0.5 * normal(8 * conditions, seed=2).repeat(4, axis=0)
    table = {"person": [f"P{k}" for k in person], "cond": np.array(list("abc"))[condition]}
    return saved(own + normal(len(own)), table)


def noisy_group(*sizes):
    values = normal(sum(sizes)) * np.repeat([2, 1], sizes)[:, None]
    return f"{saved(values, groups(*sizes))} --formula group"


def quiet_group():
    values = normal(9) * np.repeat([1, 1, 0.6], 3)[:, None]
    return f"{saved(values, groups(3, 3, 3))} --formula group --contrast group,b,a --moderate"


def skewed_groups():
    values = np.random.default_rng(0).exponential(size=(20, M))
    return f"{saved(values, groups(5, 15))} --formula group --scheme rotate"


def far_out():
    return f"{saved(normal(20), {'age': [30, *np.linspace(-2, 2, 19)]})} --formula age"


def cages():
    cage = np.arange(24) // 3
    values = normal(24) + 0.5 * normal(8, seed=1)[cage]
    return f"{saved(values, groups(12, 12).assign(cage=cage))} --formula group"


def batches(formula):
    batch = np.repeat([1, 2, 3, 1, 2, 3], [6, 1, 5, 1, 10, 1])
    values = normal(24) + 0.5 * normal(4, seed=1)[batch]
    line = saved(values, groups(12, 12).assign(batch=batch))
    return f"{line} --formula '{formula}' --contrast group"


def bids_runs():
    return saved(normal(24), names=[f"sub-{k // 2}_run-{k % 2}" for k in range(24)])


def copies():
    values = normal(12)
    values[:, :30] = (2 * SECOND + normal(12, seed=1)[:, 0])[:, None]
    return f"{saved(values, groups(6, 6))} --formula group"


def cells_as_subjects():
    counts, table = cells(genes=400)
    sparser = np.random.default_rng(0).binomial(counts, 0.1)
    return f"{saved(sparser, table.assign(nCount_RNA=1))} --formula group"


BOTH = "--formula 'batch + group' --contrast group,trt,ctl"
BY_PERSON = "--formula cond --contrast cond,b,a --unit person"
# Each study, and the flags as its message gives them.
REMEDIES = {
    "loading": (loaded, "--normalise mode"),
    "raw counts": (uneven_depth, "--counts"),
    "depth under TMM": (lambda: f"{uneven_depth()} --counts --normalise tmm", "--normalise mode"),
    "a batch removed": (lambda: f"{batch_removed()} --formula group --moderate", BOTH),
    "a numbered batch removed": (
        lambda: f"{batch_removed((1, 2), 'run day')} --formula group",
        "--formula 'C(`run day`) + group' --contrast group,trt,ctl",
    ),
    "age removed": (age_removed, "--formula 'age + group' --contrast group,b,a"),
    "runs": (lambda: f"{runs()} --formula 'person + cond' --contrast cond", BY_PERSON),
    "runs in an F test": (
        lambda: f"{runs(3)} --formula 'person + cond' --contrast cond",
        BY_PERSON,
    ),
    "uneven noise": (lambda: f"{noisy_group(5, 15)} --scheme shuffle", "--scheme both"),
    "uneven noise in a small study": (lambda: noisy_group(3, 3), "--scheme flip"),
    "a quiet third group": (quiet_group, "--keep group=b,a"),
    "skew in unequal groups": (skewed_groups, "--scheme both"),
    "leverage": (far_out, "--exclude S0"),
    "cages": (cages, "--unit cage"),
    "a batch as a slope": (lambda: batches("batch + group"), "--categorical batch"),
    "a batch left out": (
        lambda: batches("group"),
        "--formula 'C(batch) + group' --contrast group,b,a",
    ),
    "BIDS runs": (bids_runs, "--unit sub"),
    "copies": (copies, "--drop-identical"),
}


@pytest.mark.parametrize(("study", "remedy"), REMEDIES.values(), ids=REMEDIES)
def test_a_remedy_runs_as_it_is_written_and_restores_the_level(study, remedy):
    line = study()
    assert remedy in void_statement(line)
    assert_sound(f"{line} {remedy}")


@pytest.mark.parametrize(
    ("study", "model", "replaced", "remedy"),
    [
        (batch_removed, "--test group", "in place of --test", BOTH),
        (runs, "--formula cond --blocks person", "with no --blocks", BY_PERSON),
    ],
)
def test_a_remedy_says_which_flags_it_replaces(study, model, replaced, remedy):
    line = study()
    statement = void_statement(f"{line} {model}")
    assert replaced in statement
    assert remedy in statement
    assert_sound(f"{line} {remedy}")


@pytest.mark.parametrize(
    ("study", "flags"),
    [
        (cages, "--ignore cage"),
        (lambda: f"{runs()} --formula 'person + cond' --contrast cond", "--ignore person"),
    ],
)
def test_a_column_that_names_no_people_can_be_said_to(study, flags):
    line = study()
    assert flags in void_statement(line)
    assert answer(f"{line} {flags}")["contradictions"] == []


def test_cells_are_told_to_give_their_reads_and_their_mouse():
    line = cells_as_subjects()
    assert "--counts, and name the person or mouse with --unit" in void_statement(line)
    assert_sound(f"{line} --counts --unit mouse")
    counts, table = cells()
    logs = np.log1p(counts.div(counts.sum(axis=1), axis=0) * 1e4)
    line = f"{saved(logs, table)} --formula group --unit mouse"
    assert "Give the reads themselves with --counts" in void_statement(line)
    saved(counts, table)
    assert_sound(f"{line} --counts")


def test_reads_that_mostly_change_can_be_normalised_by_controls():
    data = reads(SECOND, share=0.6) + 1
    line = f"{saved(data, groups(6, 6))} --formula group"
    assert "--moderate in place of --counts" in void_statement(f"{line} --counts")
    saved(np.log2(data / data[:, -100:].sum(axis=1, keepdims=True)), groups(6, 6))
    assert answer(f"{line} --moderate")["contradictions"] == []


@pytest.mark.parametrize("signs", [1, (-1) ** np.arange(M)])
def test_a_skewed_mean_has_no_level_until_it_is_on_a_symmetric_scale(signs):
    ratios = np.exp(0.6 * normal(30))
    assert "such as logarithms" in void_statement(saved(signs * (ratios - np.exp(0.18))))
    assert_sound(f"{saved(ratios)} --log2")


def test_pairs_are_judged_by_their_differences():
    errors = np.random.default_rng(0).exponential(size=(40, M)) - 1
    line = "--formula 'person + time' --contrast time"
    assert_sound(f"{saved(errors, pairs(20))} {line}")
    errors[::2] = 0.3 * normal(20)
    assert "differences are skewed" in void_statement(f"{saved(errors, pairs(20))} {line}")


@pytest.mark.parametrize("size", [3, 30])
def test_depth_that_follows_the_group_is_no_effect(size):
    line = f"{uneven_depth(size)} --counts"
    assert "after thinning to an even depth" in str(assert_sound(line)["tests"])
    assert "thinned at random (seed 0)" in run(line).stderr


def test_the_row_that_stands_for_a_gene_is_blind_to_the_order_and_the_labels():
    values, genes = 8 + normal(12), np.array([f"G{k // 3}" for k in range(M)])
    Path("all.gmt").write_text("\t".join(["ALL", "na", *set(genes)]))
    order = np.argsort(stats.ttest_ind(values[:6], values[6:]).pvalue)
    for rows in (order, order[::-1]):
        line = saved(values[:, rows], groups(6, 6), genes=list(genes[rows]))
        (found,) = answer(f"{line} --formula group --sets all.gmt --no-baselines")
        assert (found["m"], found["discoveries"]) == (M / 3, 0)


@real_data.needed
@pytest.mark.slow
def test_airways_untouched_genes_beside_thinned_ones():
    counts = pd.read_csv(real_data.DATA / "airway" / "counts.csv", index_col=0)
    table = pd.read_csv(real_data.DATA / "airway" / "samples.csv")[["celltype", "dex"]]
    rng, second = np.random.default_rng(0), np.array([0, 1, 0, 1, 1, 0, 1, 0])
    is_thinned = rng.random(len(counts)) < 0.3
    kept = 2 ** -np.outer(second, rng.uniform(0.75, 2.25, len(counts)) * is_thinned)
    data, table["group"] = rng.binomial(counts.T.astype(int), kept), np.where(second, "B", "A")
    Path("untouched.gmt").write_text("\t".join(["UNTOUCHED", "na", *counts.index[~is_thinned]]))
    line = f"{saved(data, table, genes=list(counts.index))} --counts --contrast group"
    line += " --formula 'celltype + dex + group' --sets untouched.gmt --no-baselines"
    (mode,), (tmm,) = answer(line), answer(f"{line} --normalise tmm")
    assert (mode["discoveries"], mode["contradictions"]) == (0, [])
    assert tmm["discoveries"] > 300
    assert tmm["contradictions"]

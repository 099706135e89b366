"""Every example command gives the numbers and the codes that its Python twin gives."""

import re
import runpy
import shlex
import sys
from contextlib import chdir
from glob import glob
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import answer, run

import jaxtdp
from jaxtdp import TTest, bound, bound_sets, permute
from jaxtdp.neuro import Sphere, bound_clusters, bound_map, bound_subjects

pytest.importorskip("nibabel")
pytestmark = pytest.mark.filterwarnings("ignore::jaxtdp.TDPWarning")

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*/index.md")]
BOUNDING = ("bound", "matrix", "roi", "clusters")
EFFECT = TTest.one_sample(n=50, theta=0.6)
COUNTS = "matrix study/counts.csv --samples study/samples.csv --counts --formula treatment"
CONTRAST = "--contrast treatment,treated,control"
MAPS, MASK = "maps/sub-*.nii.gz", "maps/mask.nii.gz"
SELECTED = "pvalue<0.001,abs(logFC)>1"


def counts(**more):
    model = {"samples": "study/samples.csv", "counts": True, "formula": "treatment"}
    return permute("study/counts.csv", **model, **more)


def contrasted():
    return counts(contrast=("treatment", "treated", "control"))


def maps():
    return sorted(glob(MAPS))


EXAMPLES = {
    "bound examples/region.csv": lambda: bound("examples/region.csv"),
    "bound examples/region.csv --n 50 --theta 0.6": lambda: bound("examples/region.csv", EFFECT),
    "bound examples/region.csv --design design.json": lambda: bound(
        "examples/region.csv", design="design.json"
    ),
    "bound study/results.csv --sets study/pathways.gmt": lambda: bound_sets(
        "study/results.csv", "study/pathways.gmt"
    ),
    COUNTS: lambda: bound(counts()),
    f"{COUNTS} --sets study/pathways.gmt": lambda: bound_sets(counts(), "study/pathways.gmt"),
    f"{COUNTS} {CONTRAST} --sets study/pathways.gmt": lambda: bound_sets(
        contrasted(), "study/pathways.gmt"
    ),
    f"{COUNTS} {CONTRAST} --select {SELECTED}": lambda: bound(contrasted(), select=SELECTED),
    f"roi {MAPS} --sphere 12,0,0,12": lambda: bound_subjects(maps(), Sphere((12, 0, 0), 12)),
    f"roi {MAPS} --mask {MASK} --sphere right=12,0,0,12 --sphere left=-12,0,0,12": lambda: (
        bound_subjects(
            maps(), {"right": Sphere((12, 0, 0), 12), "left": Sphere((-12, 0, 0), 12)}, mask=MASK
        )
    ),
    f"clusters {MAPS} --threshold 3.5": lambda: bound_clusters(maps(), threshold=3.5),
    f"clusters {MAPS} --mask {MASK} --threshold 3.5 --min-size 10": lambda: bound_clusters(
        maps(), mask=MASK, threshold=3.5, min_size=10
    ),
    f"clusters maps/zstat.nii.gz --stat z --mask {MASK} --threshold 3.1 --min-size 10": lambda: (
        bound_clusters("maps/zstat.nii.gz", stat="z", mask=MASK, threshold=3.1, min_size=10)
    ),
}
# Each with the code that it must bring to light.
DOUBTFUL = {
    "bound top.csv": ("cut-table", lambda: bound("top.csv")),
    "bound top.csv --top 5 --accept cut-table": (
        "cut-table",
        lambda: bound("top.csv", top=5, accept=["cut-table"]),
    ),
    "bound twice.csv": ("repeated-ids", lambda: bound("twice.csv")),
    "bound twice.csv --by half": ("repeated-ids", lambda: bound_sets("twice.csv", by="half")),
    "bound examples/region.csv --shift 0.5": (
        "stronger-effect",
        lambda: bound("examples/region.csv", jaxtdp.ZTest(0.5)),
    ),
    "matrix study/logcpm.csv": ("no-negative-values", lambda: bound(permute("study/logcpm.csv"))),
    "matrix study/logcpm.csv --samples study/samples.csv --test treatment --select effect>1": (
        "alphabetical-direction",
        lambda: bound(
            permute("study/logcpm.csv", "treatment", samples="study/samples.csv"), select="effect>1"
        ),
    ),
    "roi maps/zstat.nii.gz --stat z --sphere 12,0,0,12 --method berk_jones": (
        "correlated-tests",
        lambda: bound_map(
            "maps/zstat.nii.gz", Sphere((12, 0, 0), 12), stat="z", method="berk_jones"
        ),
    ),
}


@pytest.fixture(scope="module", autouse=True)
def among_the_examples(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("twins")), pytest.MonkeyPatch.context() as patch:
        Path("examples").symlink_to(ROOT / "examples")
        for script, folder in (("expression", "study"), ("maps", "maps")):
            patch.setattr(sys, "argv", ["", folder])
            runpy.run_path(f"examples/simulate_{script}.py")
        jaxtdp.tune(120, EFFECT).save("design.json")
        p = np.random.default_rng(0).random(6000)
        pd.DataFrame({"pvalue": np.sort(p)[:300]}).to_csv("top.csv", index=False)
        rows = {"gene": [f"G{k % 40}" for k in range(200)], "half": np.arange(200) // 100}
        pd.DataFrame({**rows, "pvalue": p[:200] ** 3}).to_csv("twice.csv", index=False)
        yield


def summary_of(record):
    codes = [(one["code"], one["severity"]) for one in record["diagnostics"]]
    return record["m"], record["discoveries"], record["alpha"], record["method"], codes


def assert_twins(line, result):
    words = [file for word in line.split() for file in sorted(glob(word)) or [word]]
    printed = answer(shlex.join(words))
    bounds = [result] if isinstance(result, jaxtdp.Bound) else [one.bound for one in result]
    records = [
        vars(one) | {"diagnostics": [found.to_record() for found in one.diagnostics]}
        for one in bounds
    ]
    assert records
    listed = printed if isinstance(printed, list) else [printed]
    assert list(map(summary_of, listed)) == list(map(summary_of, records))


@pytest.mark.parametrize("line", EXAMPLES)
def test_an_example_and_its_twin_agree(line):
    assert_twins(line, EXAMPLES[line]())


@pytest.mark.parametrize("line", DOUBTFUL)
def test_python_sees_the_doubts_that_the_command_sees(line):
    code, twin = DOUBTFUL[line]
    result = twin()
    assert code in [one.code for one in result.diagnostics]
    assert_twins(line, result)


def test_every_example_of_the_manual_and_the_help_has_a_twin():
    texts = [page.read_text(encoding="utf-8") for page in PAGES]
    texts += [run(f"{command} --help").stdout.partition("Example:")[2] for command in BOUNDING]
    pattern = rf"^ *jaxtdp ((?:{'|'.join(BOUNDING)}) .*)"
    lines = re.findall(pattern, "\n".join(texts).replace("\\\n", " "), re.MULTILINE)
    plain = {re.sub(r" --report \S+", "", " ".join(shlex.split(one, True))) for one in lines}
    assert plain == set(EXAMPLES)

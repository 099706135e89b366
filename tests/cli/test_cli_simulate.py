"""`jaxtdp simulate`, and the argument errors of `jaxtdp study`."""

import json
import math
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import jaxtdp
from jaxtdp.cli._app import app

SCENARIO = "simulate --m 20 --m1 8 --n 10"


def run(line, *words):
    result = CliRunner().invoke(app, [*line.split(), *words])
    assert result.exit_code == 0, result.output
    return result.stdout


def test_json_and_text_carry_the_librarys_result():
    line = f"{SCENARIO} --cohens-d 1 --assumed-theta 2 --alpha 0.2 --seed 7 --exact"
    expected = jaxtdp.simulate(20, 8, 10, math.sqrt(2), assumed_theta=2, alpha=0.2, seed=7)
    record = json.loads(run(line, "--json"))
    for name in ("mean", "mean_se", "variance", "variance_se", "error_rate", "error_rate_se"):
        assert record[name] == getattr(expected, name)
        assert record["goeman_solari"][name] == getattr(expected.goeman_solari, name)
    assert record["exact"]["mean"] == expected.exact().mean
    assert f"{expected.mean:.4f} ± {expected.mean_se:.4f}" in run(line)


def test_a_saved_design_brings_its_level(tmp_path):
    path = str(tmp_path / "design.json")
    run("tune --m 20 --n 10 --theta 2 --alpha 0.2 -o", path)
    saved = json.loads(run(f"{SCENARIO} --theta 1.5 --json --design", path))
    tuned = json.loads(run(f"{SCENARIO} --theta 1.5 --json --assumed-theta 2 --alpha 0.2"))
    assert (saved["alpha"], saved["counts"]) == (0.2, tuned["counts"])


def test_a_method_without_a_design():
    record = json.loads(run(f"{SCENARIO} --theta 1.5 --rho 0.3 --method goeman_solari --json"))
    assert (record["design"], record["rho"]) == (None, 0.3)
    assert record["mean"] == record["goeman_solari"]["mean"]


ERRORS = {
    SCENARIO: "exactly one of --theta and --cohens-d",
    f"{SCENARIO} --theta 1 --m1 21": "--m1 must be at most --m = 20",
    f"{SCENARIO} --theta 1 --rho 1": "--rho must lie in [0, 1)",
    f"{SCENARIO} --theta 1 --method simes --exact": "--exact needs a critical vector",
    f"{SCENARIO} --theta 1 --design d.json --alpha 0.1": "drop --alpha",
    "study out --theta 1;2": "--theta takes numbers separated by commas",
    "study out --scheduler=": "--scheduler needs an address",
}


@pytest.mark.parametrize(("line", "message"), ERRORS.items())
def test_argument_errors_exit_2(line, message):
    result = CliRunner().invoke(app, line.split())
    assert result.exit_code == 2
    assert message in result.stderr


def test_help_and_argument_errors_do_not_import_jax():
    script = f"""
import sys
from typer.testing import CliRunner
from jaxtdp.cli._app import app
for line in {["simulate --help", "study --help", *ERRORS]}:
    CliRunner().invoke(app, line.split())
print(sorted({{"jax", "distributed"}} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"

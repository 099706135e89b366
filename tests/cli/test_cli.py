import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from command_line import answer, run

import jaxtdp
from jaxtdp._support import progress
from jaxtdp.cli import _progress as display

ROOT = Path(__file__).parents[2]
AIRWAY = ROOT.parent / "shared" / "data" / "airway" / "DESeq2_airway.csv"
P = np.loadtxt(ROOT / "examples" / "region.csv", delimiter=",", skiprows=1, usecols=2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    Path("three.txt").write_text("0.0001\nNA\n0.002\n0.7\n")


@pytest.mark.skipif(not AIRWAY.exists(), reason="the real data are not here")
def test_the_airway_table():
    got = answer(f"bound {shlex.quote(str(AIRWAY))} --shift 6")
    assert (got["m"], got["discoveries"], got["goeman_solari"]) == (17_982, 1341, 1420)


@pytest.mark.parametrize("method", ["stepup", "inversion", "simes", "likelihood"])
def test_bound_equals_the_library(method):
    got = answer(f"bound region.csv --n 50 --theta 0.6 --alpha 0.1 --method {method}")
    expected = jaxtdp.bound(P, jaxtdp.TTest.one_sample(50, theta=0.6), 0.1, method=method)
    for name in ("m", "omitted", "rejections", "discoveries", "tdp", "alpha", "gamma", "method"):
        assert got[name] == getattr(expected, name)
    assert (got["theta"], got["goeman_solari"]) == (0.6, jaxtdp.goeman_solari(P, 0.1).discoveries)


def test_text_states_the_assumptions_and_counts_the_omitted():
    result = run("bound - --shift 4", input=Path("three.txt").read_text())
    for words in ("at least 2 of the 3", "independent", "mean shift of 4", "fixed in advance"):
        assert words in " ".join(result.stdout.split())
    assert "omitted 1" in result.stderr


def test_a_saved_design_gives_the_same_bound():
    options = "--df 49 --ncp 3 --alpha 0.2 --gamma 9/10"
    tuned = answer(f"tune --m 120 {options} -o design.json")
    assert (tuned["gamma"], tuned["gamma_fraction"]) == (0.9, "9/10")
    assert answer("bound region.csv --design design.json") == answer(f"bound region.csv {options}")


def test_tune_reaches_every_search_option():
    Path("weights.txt").write_text("1\n" * 4 + "0\n" * 7, encoding="utf-16")
    own = "tune --m 10 --shift 3 --family families.py:hochberg --objective capped"
    got = answer(
        f"{own} --search grid --grid beta=0.25,0.5 --tie-tolerance 0 --weights weights.txt"
    )
    assert got["family"] == "hochberg"
    assert got["params"]["beta"] in (0.25, 0.5)
    got = answer(f"{own} --optimizer adam --learning-rate 0.02 --steps 3 --starts 1")
    assert got["capped_objective"] < got["objective"]
    assert answer("tune --m 5 --shift 3 --correlation 0.2")["correlation"] == 0.2


def test_an_empty_bound_warns():
    Path("t.txt").write_text("0.2\n0.3\n0.4\n")
    result = run("bound three.txt --shift 3 --critical-values t.txt")
    assert result.exit_code == 0
    assert "γ* = 0" in result.stderr
    assert "at least 0 of" in result.stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bound high.txt --shift 3", "1.5"),
        ("bound empty.txt --shift 3", "empty.txt"),
        ("bound nowhere.txt --shift 3", "nowhere.txt"),
        ("bound three.txt --shift 3 --critical-values falling.txt", "non-decreasing"),
        ("bound three.txt --shift 3 --alpha 1", "--alpha must lie"),
        ("bound three.txt --shift 3 --gamma 0", "--gamma must lie"),
        ("bound three.txt --method stepup", "the effect is missing"),
        ("bound three.txt --method berk_jones --shift 3", "assumes no effect"),
        ("bound three.txt --method permutation", "needs subjects' data"),
        ("bound three.txt --gamma 0.9", "does not go with --gamma"),
        ("bound three.txt --theta 1", "--theta needs --n"),
        ("bound three.txt --shift 3 --n 20", "--n does not go with --shift"),
        ("bound three.txt --shift 3 --n 20 --theta 1", "more than once"),
        ("bound three.txt --shift 3 --sided less", "points away"),
        ("bound three.txt --design design_v1.json", "for m = 12"),
        ("bound three.txt --design design_v1.json --alpha 0.2", "does not go with --alpha"),
        ("bound three.txt --design three.txt", "damaged"),
        ("bound three.txt --design nowhere.json", "nowhere.json"),
        ("tune --m 1000001 --shift 3", "at most 1,000,000"),
        ("tune --m 5 --shift 3 -o missing/design.json", "does not exist"),
        ("tune --m 5 --shift 3 --family families.py:other", "defines no other"),
        ("tune --m 5 --shift 3 --family families.py:hochberg -o families.py", "it is an input"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(line, message):
    for name, text in {"high": "0.1\n1.5\n", "empty": "", "falling": "0.3\n0.2\n0.1\n"}.items():
        Path(f"{name}.txt").write_text(text)
    shutil.copy(ROOT / "tests" / "fixtures" / "design_v1.json", ".")
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    (only,) = result.stderr.splitlines()
    assert message in only


@pytest.mark.parametrize("terminal", [True, False])
def test_long_work_shows_progress_on_stderr(terminal, monkeypatch, capsys):
    monkeypatch.setattr(display, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(display, "_LOG_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    with display.progress_bars():
        progress.report("Law of R", 1, 4)
    output = capsys.readouterr()
    assert output.out == ""
    assert "Law of R" in output.err
    assert "25%" in output.err


def process(line, *flags, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("JAX_")} | variables
    command = [sys.executable, *flags, "-m", "jaxtdp", *shlex.split(line)]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


@pytest.mark.parametrize(
    "line",
    [
        "--help",
        "bound --help",
        "bound three.txt --theta 1",
        "tune --m x",
        "bound three.txt --top 2",
    ],
)
def test_help_argument_errors_and_bounds_without_an_effect_do_not_import_jax(line):
    result = process(line, "-X", "importtime", XDG_CACHE_HOME=os.getcwd())
    imported = {row.rpartition("|")[2].strip() for row in result.stderr.splitlines()}
    assert "typer" in imported
    assert "jax" not in imported


@pytest.mark.slow
def test_a_damaged_or_unwritable_cache_costs_only_time():
    def result(cache):
        done = process(
            "bound region.csv --shift 5 --json", XDG_CACHE_HOME=str(Path(cache).resolve())
        )
        assert done.returncode == 0
        assert "cache" not in done.stderr
        return done.stdout

    expected = result("cache")
    entries = list(Path("cache", "jaxtdp").iterdir())
    assert any(entry.name.startswith("trace-") for entry in entries)
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:50])
    assert result("cache") == expected
    assert result("three.txt") == expected

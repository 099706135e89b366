import re
import subprocess
import sys

import pytest
from command_line import answer, refusal, run

import jaxtdp
from jaxtdp._sets.power.comparison import named_curves

STUDY = "power --m 20 --m1 10 --tdp 0.4"


def test_each_power_is_that_of_the_tuned_design():
    options = "--cohens-d -1 --two-groups --sided less --alpha 0.2 --gamma 4/5 --method inversion"
    record = answer(f"{STUDY} --n 20,10:15:5 --family bh {options}")
    assert [point["n"] for point in record["curve"]] == [10, 15, 20]
    for point in record["curve"]:
        test = jaxtdp.TTest.two_sample(point["n"], point["n"], cohens_d=-1, sided="less")
        design = jaxtdp.tune(20, test, 0.2, gamma=0.8)
        assert point["power"] == pytest.approx(design.power(10, 0.4, "inversion"), abs=1e-12)
    assert (record["discoveries"], record["least_n"]) == (8, None)
    assert "theta" not in record


def test_a_correlation_is_used_and_stated():
    line = f"{STUDY} --n 15 --cohens-d 0.8 --alpha 0.2"
    record = answer(f"{line} --correlation 0.3")
    assert record["curve"][0]["design"]["correlation"] == 0.3
    assert "correlation 0.3" in " ".join(record["assumptions"])
    assert [one["family"] for one in record["families"]] == ["bh"]
    assert "can take long with a correlation" in record["left_out"]


def test_the_text_gives_the_least_size_and_the_plot_is_saved(tmp_path):
    pytest.importorskip("matplotlib")
    options = "--theta 1 --n 20,32 --power 0.75 --family bh"
    result = run(f"{STUDY} {options} --plot {tmp_path}/curve.PNG")
    assert result.exit_code == 0, result.output
    assert "26 subjects is the least" in result.stdout
    assert "The p-values are independent." in result.stdout
    assert (tmp_path / "curve.PNG").read_bytes().startswith(b"\x89PNG")


def words_of(line):
    result = run(line)
    assert result.exit_code == 0, result.output
    return " ".join(result.stdout.split())


@pytest.mark.slow
def test_with_no_family_each_named_one_answers():
    line = "power --m 100 --m1 50 --tdp 0.4 --theta 0.6"
    text = words_of(line)
    assert re.search(r"bh or by 61 \S+ aorc 56 \S+ exp 44 ", text)
    assert "before you see the data, and give it to the analysis as --family exp." in text
    every, alone = answer(line), answer(f"{line} --family bh")
    assert [one["least_n"] for one in every.pop("families")] == [61, 56, 44]
    assert alone.pop("families") and every == alone


def test_a_list_may_hold_a_family_from_a_file(tmp_path):
    source = "import jaxtdp\nflat = jaxtdp.Family('flat', lambda i, m, t: t + 0 * i, {'t': (0, 1)})"
    for name in ("own.py", "a,b.py"):
        (tmp_path / name).write_text(source)
    line = f"{STUDY} --theta 1 --n 20,26 --power 0.75 --family"
    record = answer(f"{line} {tmp_path}/own.py:flat,bh")
    flat, bh = record["families"]
    assert (record["family"], flat["least_n"], bh["least_n"]) == ("flat", None, 26)
    assert record["curve"] == flat["curve"] == answer(f"{line} {tmp_path}/a,b.py:flat")["curve"]
    text = words_of(f"{line} {tmp_path}/own.py:flat,bh")
    assert "short of 0.75" in text and "No family here needs fewer subjects than bh." in text


def test_what_is_left_out_is_said_with_the_flag_for_it():
    text = words_of(f"{STUDY} --theta 1 --n 20:32")
    assert "aorc and exp were left out, since tuning them can take long for more than 12" in text
    assert "give --family bh,aorc,exp." in text


@pytest.mark.parametrize(
    ("m", "sizes", "tuning", "reason"),
    [
        (200, range(20, 32), {"correlation": 0, "gamma": "0.9"}, None),
        (200, None, {}, None),
        (201, [20], {}, "above m = 200"),
        (20, [20], {"steps": 1000}, "with `steps=`"),
    ],
)
def test_the_settings_decide_whether_families_are_compared(m, sizes, tuning, reason):
    asked, left_out = named_curves(list, m, sizes, tuning)
    assert asked == (["bh"] if reason else ["bh", "aorc", "exp"])
    assert reason in left_out if reason else left_out is None


def test_a_family_that_was_not_asked_for_cannot_cost_the_answer():
    def curves_of(families):
        if "exp" in families:
            raise ValueError("no vector is feasible")
        return families

    asked, left_out = named_curves(curves_of, 20, [20], {})
    assert asked == ["bh"] and "no vector is feasible" in left_out


def test_an_assumed_effect_is_used_and_stated():
    record = answer(f"{STUDY} --theta 1 --assumed-theta 1.2 --n 25 --family bh")
    design = jaxtdp.tune(20, jaxtdp.TTest.one_sample(25, theta=1.2))
    truth = jaxtdp.TTest.one_sample(25, theta=1)
    (point,) = record["curve"]
    assert point["power"] == pytest.approx(design.power(10, 0.4, true_alternative=truth))
    assert point["error_rate"] == pytest.approx(design.error_rates(true_alternative=truth)[10])
    assert (record["theta"], record["assumed_theta"], record["diagnostics"]) == (1, 1.2, [])
    assert "will assume θ = 1.2" in " ".join(record["assumptions"])


def test_no_family_is_recommended_for_reaching_a_wrong_bound():
    text = words_of("power --m 20 --m1 10 --tdp 0.55 --theta 1 --n 30 --family bh,by")
    assert "Family by:" in text and "--family" not in text


def test_no_size_or_family_is_recommended_if_the_true_effect_is_stronger():
    line = f"{STUDY} --theta 1 --assumed-theta 0.6 --n 30 --power 0.5 --family bh,by"
    result, record = run(line), answer(line)
    assert result.stderr.count("[stronger-effect]") == 1
    assert "no sound plan" in result.stdout and "Error rate" in result.stdout
    assert "is the least" not in result.stdout and "--family" not in result.stdout
    assert record["least_n"] is None and record["diagnostics"][-1]["severity"] == "void"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--theta 1 --n 20-40", "--n takes whole numbers as"),
        ("--theta 1 --n 20,", "--n takes whole numbers as"),
        ("--theta 1 --n 40:20", "must rise"),
        ("--theta 1 --n 20:40:0", "must rise"),
        ("--theta 1 --n 1:5", "--n must be a whole number of at least 2"),
        ("--theta 1 --n 2:999999999999", "more than 1,000 sizes"),
        ("--n 20", "exactly one of --theta and --cohens-d"),
        ("--theta nan --n 20", "theta must be finite"),
        ("--theta 1 --n 20 --two-groups", "--two-groups needs --cohens-d"),
        ("--theta 1 --n 20 --power 80", "--power must lie strictly between 0 and 1"),
        ("--theta 1 --n 20 --tdp 40", "--tdp must lie in (0, 1]"),
        ("--theta 1 --n 20 --m1 21", "--m1 must be at most --m = 20"),
        ("--theta 1 --family bh,,exp", "--family takes a list such as bh,exp"),
        ("--theta 1 --family bh,exq", "got 'exq'"),
        ("--theta 1 --family bh,exp --alpha 2", "--alpha must lie strictly between 0 and 1"),
        ("--theta 1 --assumed-theta 0", "--assumed-theta must not be 0"),
        ("--theta 1 --assumed-theta 1 --assumed-cohens-d 1", "at most one of --assumed-theta"),
        ("--cohens-d 1 --two-groups --assumed-theta 1", "--two-groups needs --assumed-cohens-d"),
        ("--theta 1 --tdp 0.6", "Aim at a --tdp of at most 10/20"),
        ("--theta 1 --n 20 --plot curve.txt", "--plot must end in"),
        ("--theta 1 --n 20 --plot absent/curve.png", "does not exist"),
    ],
)
def test_bad_input_gets_one_line(options, message):
    (line,) = refusal(f"{STUDY} {options}").splitlines()
    assert message in line


@pytest.mark.parametrize(("options", "code"), [("--help", 0), ("--theta 1 --n 40:20", 2)])
def test_help_and_argument_errors_do_not_import_jax(options, code):
    command = [sys.executable, "-X", "importtime", "-m", "jaxtdp", *f"{STUDY} {options}".split()]
    result = subprocess.run(command, capture_output=True, text=True)
    imported = {row.rpartition("|")[2].strip() for row in result.stderr.splitlines()}
    assert result.returncode == code
    assert "typer" in imported and "jax" not in imported

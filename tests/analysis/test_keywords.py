"""Shared keywords are declared once, and show in every signature, docstring and help."""

import dataclasses
import inspect

import numpy as np
import pandas as pd
import pytest
from command_line import run

import jaxtdp
from jaxtdp._resampling.specification import Specification
from jaxtdp.cli._wording import flag_of, in_flags
from jaxtdp.neuro import bound_clusters, bound_map, bound_subjects

MODEL = [field.name for field in dataclasses.fields(Specification)]
COMMANDS = ("bound", "matrix", "roi", "clusters", "tune", "power", "simulate", "study")
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 8)), [f"S{k}" for k in range(12)])
SHEET = pd.DataFrame({"sample": DATA.index, "group": list("ab") * 6})


@pytest.mark.parametrize("function", [jaxtdp.permute, bound_subjects, bound_clusters])
def test_every_keyword_of_the_model_is_explicit(function):
    assert set(MODEL) <= set(inspect.signature(function).parameters)
    assert [name for name in MODEL if function.__doc__.count(f"\n    {name}: ") != 1] == []


@pytest.mark.parametrize("command", ["matrix", "roi", "clusters"])
def test_every_keyword_of_the_model_is_a_flag(command):
    assert set(map(flag_of, MODEL)) <= set(run(f"{command} --help").stdout.split())


@pytest.mark.parametrize(
    ("function", "arguments", "wrong", "right"),
    [
        (jaxtdp.permute, [DATA], "normalize", "normalise"),
        (jaxtdp.bound, [[0.1]], "colum", "column"),
        (jaxtdp.bound, [[0.1], jaxtdp.ZTest(3)], "serach", "search"),
        (jaxtdp.bound_sets, [{"a": 0.1}, {"s": ["a"]}], "methd", "method"),
        (jaxtdp.simultaneous, [[0.1]], "alfa", "alpha"),
        (jaxtdp.tune, [5, jaxtdp.ZTest(3)], "familly", "family"),
        (bound_subjects, [DATA], "formular", "formula"),
        (bound_clusters, ["a.nii"], "treshold", "threshold"),
        (bound_map, ["a.nii", "b.nii"], "p_side", "p_sided"),
    ],
)
@pytest.mark.parametrize("kind", [TypeError, ValueError])
def test_a_misspelt_keyword_names_the_nearest(function, arguments, wrong, right, kind):
    with pytest.raises(kind, match=f"no keyword '{wrong}'; did you mean '{right}'"):
        function(*arguments, **{wrong: 1})


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_has_an_example_and_a_whole_summary(command):
    own = run(f"{command} --help").stdout
    assert f"jaxtdp {command} " in own.partition("Example:")[2]
    summary = " ".join(own.split("\n\n")[1].split())
    assert summary in " ".join(run("--help").stdout.split())


@pytest.mark.parametrize(
    ("python", "flags"),
    [
        ("`tested=`, `log2=False` or `seed=3`", "--test, --no-log2 or --seed 3"),
        ("`formula='`my age` + b', unit='m'`.", "--formula '`my age` + b' --unit m."),
        ("`keep={'g': ['a', 'b c']}` `exclude=['x', 'y']`", "--keep 'g=a,b c' --exclude x,y"),
        ("`accept=['a', 'b']`", "--accept a --accept b"),
        ("the column `x=f(y)` isn't `age`", "the column `x=f(y)` isn't `age`"),
    ],
)
def test_keywords_become_flags(python, flags):
    assert in_flags(python) == flags


@pytest.mark.parametrize("data_in_file", [False, True])
@pytest.mark.parametrize("sheet_in_file", [False, True])
def test_samples_are_matched_alike_in_files_and_in_memory(data_in_file, sheet_in_file, tmp_path):
    DATA.T.set_axis(list("ABCDEFGH")).to_csv(tmp_path / "data.csv", index_label="gene")
    sheet = SHEET.sample(frac=1, random_state=0).iloc[1:]
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    null = jaxtdp.permute(
        tmp_path / "data.csv" if data_in_file else DATA,
        samples=tmp_path / "sheet.csv" if sheet_in_file else sheet,
        formula="group",
        drop_unmatched=True,
    )
    means = DATA.groupby(sheet.set_index("sample")["group"]).mean()
    assert sorted(null.subjects) == sorted(sheet["sample"])
    np.testing.assert_allclose(null.effects, means.loc["b"] - means.loc["a"])


@pytest.mark.parametrize("names", [list(DATA.index), list(range(12))])
def test_a_stated_column_of_names_is_used_whatever_the_index_says(names):
    sheet = pd.DataFrame({"id": names, "group": list("ab") * 6})[::-1].set_axis(names)
    model = {"samples": sheet, "formula": "group", "sample_column": "id"}
    null = jaxtdp.permute(DATA.set_axis(names), **model)
    np.testing.assert_allclose(null.effects, DATA[1::2].mean() - DATA[::2].mean())
    with pytest.raises(ValueError, match="needs data whose rows have names"):
        jaxtdp.permute(DATA.to_numpy(), **model)


def test_options_of_a_file_are_refused_for_data_in_memory():
    with pytest.raises(ValueError, match="no file, so it does not go with `transpose=`"):
        jaxtdp.permute(DATA, transpose=True)
    with pytest.raises(ValueError, match="no file, so it does not go with `column=`"):
        jaxtdp.bound([0.1], column="p")

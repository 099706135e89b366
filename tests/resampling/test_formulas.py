"""Formulas, contrasts and units, against least squares on columns that are made by hand."""

import numpy as np
import pandas as pd
import pytest
from judges import dummies, f_test, p_value, t_test

from jaxtdp import TDPWarning, permute

RNG = np.random.default_rng(0)
N = 36
DATA = RNG.normal(size=(N, 7)) + 0.3
# Twelve people with three visits each. No factor is balanced against another.
PERSON = np.arange(N) // 3
TABLE = pd.DataFrame(
    {
        "person": PERSON,
        "visit": ["pre", "mid", "post"] * 12,
        "group": np.where(PERSON < 5, "WT", "KO"),
        "age": RNG.normal(40, 10, 12)[PERSON],
        "days": np.tile([0.0, 30, 90], 12) + RNG.normal(size=N),
        "motion": RNG.gamma(2, size=N),
        "arm": RNG.permutation(np.repeat(["high", "low", "none"], [9, 12, 15])),
        "drug": RNG.permutation(np.repeat(["no", "yes"], [15, 21])),
        "batch": RNG.permutation(np.repeat([1, 2, 3], 12)),
    }
)
ONE, AGE, MOTION = np.ones(N), TABLE["age"].to_numpy(), TABLE["motion"].to_numpy()
HIGH, LOW, NONE = dummies(TABLE["arm"]).T
BATCH = dummies(TABLE["batch"])
# With these codes a coefficient is a difference, and 0 is the average of the two levels.
KO = np.where(TABLE["group"] == "KO", 0.5, -0.5)
DRUG = np.where(TABLE["drug"] == "yes", 0.5, -0.5)
ARMS = np.c_[HIGH - NONE, LOW - NONE]


def fitted(formula, contrast=None, data=DATA, samples=TABLE, **options):
    return permute(data, samples=samples, formula=formula, contrast=contrast, **options)


def assert_is_t_test(null, x, y, *others):
    z = np.column_stack([np.empty((len(y), 0)), *others])
    t, df = t_test(x, y, z)
    np.testing.assert_allclose(null.statistics, t, rtol=1e-8)
    np.testing.assert_allclose(null.p_values, p_value(t, df, "two"), rtol=1e-8)
    np.testing.assert_allclose(null.effects, np.linalg.pinv(np.c_[x, z])[0] @ y, rtol=1e-8)


@pytest.mark.parametrize(
    ("formula", "contrast", "x", "others"),
    [
        ("group", ("group", "KO", "WT"), KO, [ONE]),
        ("~ 0 + group", "group,WT,KO", -KO, [ONE]),
        ("group", None, -KO, [ONE]),
        ("C(batch) + arm", "arm,high,none", HIGH, [LOW, BATCH]),
        ("factor(batch) + arm", "arm,none,low", NONE, [HIGH, BATCH]),
        ("batch + group", "batch,3,1", BATCH[:, 2], [ONE, BATCH[:, 1], KO]),
        ("batch + group", "batch", TABLE["batch"], [ONE, KO]),
        ("age + group", "1", ONE, [AGE - AGE.mean(), KO - KO.mean()]),
        ("0 + age", "age", AGE, []),
        ("group * drug", "group,KO,WT", KO, [ONE, DRUG, KO * DRUG]),
        ("group * drug", "group,KO,WT:drug,yes,no", KO * DRUG, [ONE, KO, DRUG]),
        (
            "drug * group",
            [("group", "KO", "WT"), ("drug", "no", "yes")],
            -KO * DRUG,
            [ONE, KO, DRUG],
        ),
        ("group:drug", "drug", DRUG, [ONE, KO, KO * DRUG]),
        ("group * arm", "group,KO,WT", KO, [ONE, ARMS, KO[:, None] * ARMS]),
        ("group * age", "group,KO,WT", KO, [ONE, AGE, KO * (AGE - AGE.mean())]),
        ("group * age", "age", AGE, [ONE, KO, KO * AGE]),
        ("group * age", "age:group,KO,WT", KO * AGE, [ONE, KO, AGE]),
        ("log(motion) + age", "log(motion)", np.log(MOTION), [ONE, AGE]),
        ("I((age - 40)^2)", "I((age-40)^2)", (AGE - 40) ** 2, [ONE]),
        ("I((age / motion)^2 + 1)", None, (AGE / MOTION) ** 2, [ONE]),
        ("(group + drug)^2", "drug", DRUG, [ONE, KO, KO * DRUG]),
        ("poly(age, 2) + drug", "drug", DRUG, [ONE, AGE, AGE**2]),
        ("arm + age", {"arm[T.low]": 1, "arm[T.none]": -1}, LOW, [ONE, HIGH, AGE]),
        ("0 + arm", [0.5, 0.5, -1], -NONE, [ONE, HIGH - LOW]),
    ],
)
def test_a_contrast_equals_least_squares(formula, contrast, x, others):
    assert_is_t_test(fitted(formula, contrast), x, DATA, *others)


@pytest.mark.parametrize(
    ("formula", "contrast", "x", "others"),
    [
        ("arm", None, ARMS, [ONE]),
        ("age + C(batch) + arm", "batch", BATCH, [ONE, AGE, ARMS]),
        ("group * arm", "arm", ARMS, [ONE, KO, KO[:, None] * ARMS]),
        ("group * arm", "arm:group", KO[:, None] * ARMS, [ONE, KO, ARMS]),
        ("poly(log(age), 2) + drug", "poly(log(age), 2)", np.vander(np.log(AGE), 3), [ONE, DRUG]),
        ("age + motion", [[0, 1, 0], [0, 1, 1]], np.c_[AGE, MOTION], [ONE]),
        ("0 + arm", np.eye(3), np.c_[HIGH, LOW, NONE], [np.empty((N, 0))]),
    ],
)
def test_an_f_test_equals_least_squares(formula, contrast, x, others):
    null = fitted(formula, contrast)
    f, p = f_test(x, DATA, np.column_stack(others))
    np.testing.assert_allclose(null.statistics, f, rtol=1e-8)
    np.testing.assert_allclose(null.p_values, p, rtol=1e-8)
    assert null.effects is None
    assert "F-tests" in null.description


@pytest.mark.parametrize(
    ("formula", "contrast", "words"),
    [
        ("group", "group,KO,WT", "group: KO (n = 21) minus WT (n = 15)"),
        ("group * drug", "drug,no,yes", "no (n = 15) minus yes (n = 21), averaged over group"),
        (
            "group * drug",
            "group,KO,WT:drug",
            "drug (yes minus no) where group is KO, minus the same where it is WT",
        ),
        ("batch + age", "age", "the slope on age in 36 subjects, adjusted for batch (numeric)"),
        ("0 + arm", [1, 0, -1], "arm[high] minus arm[none]"),
    ],
)
def test_the_direction_is_said(formula, contrast, words):
    assert words in fitted(formula, contrast).description


@pytest.mark.parametrize("levels", [("12:00", "08:00"), ("(20,40]", "(0,20]"), ("a (b)", "c")])
def test_a_level_may_hold_punctuation(levels):
    samples = {"when": np.where(DRUG > 0, *levels)}
    assert_is_t_test(fitted("when", ",".join(["when", *levels]), samples=samples), DRUG, DATA, ONE)


PRE, MID, POST = (DATA[k::3] for k in range(3))
MEANS = (PRE + MID + POST) / 3
OWN_KO, OWN_AGE, OWN_ONE = KO[::3], AGE[::3], ONE[::3]
SLOPES = np.array(
    [np.polyfit(own["days"], DATA[own.index], 1)[0] for _, own in TABLE.groupby("person")]
)
CHANGE = "visit,post,pre"


@pytest.mark.parametrize(
    ("formula", "contrast", "x", "y", "others"),
    [
        ("1", None, OWN_ONE, MEANS, []),
        ("age + group", "group,KO,WT", OWN_KO, MEANS, [OWN_ONE, OWN_AGE]),
        ("group * visit", "group,KO,WT", OWN_KO, MEANS, [OWN_ONE]),
        ("motion + age", "age", OWN_AGE, MEANS, [OWN_ONE, MOTION.reshape(12, 3).mean(axis=1)]),
        ("visit", CHANGE, OWN_ONE, POST - PRE, []),
        ("visit", "visit,mid,post", OWN_ONE, MID - POST, []),
        ("C(person) + age + visit", CHANGE, OWN_ONE, POST - PRE, []),
        ("motion + visit", CHANGE, OWN_ONE, POST - PRE, [MOTION[2::3] - MOTION[::3]]),
        ("group * visit", CHANGE, OWN_ONE, POST - PRE, [OWN_KO]),
        ("group * visit", f"group,KO,WT:{CHANGE}", OWN_KO, POST - PRE, [OWN_ONE]),
        ("age * visit", f"{CHANGE}:age", OWN_AGE, POST - PRE, [OWN_ONE]),
        ("age * visit", CHANGE, OWN_ONE, POST - PRE, [OWN_AGE - OWN_AGE.mean()]),
        ("days", None, OWN_ONE, SLOPES, []),
        ("group * days", "group,KO,WT:days", OWN_KO, SLOPES, [OWN_ONE]),
    ],
)
def test_a_unit_gives_its_mean_or_its_own_contrast(formula, contrast, x, y, others):
    order = np.random.default_rng(1).permutation(N)
    samples = TABLE.iloc[order].reset_index(drop=True)
    null = fitted(formula, contrast, DATA[order], samples, unit="person")
    assert_is_t_test(null, x, y, *others)
    assert null.subjects == tuple(map(str, range(12)))


def test_conditions_count_equally_however_many_runs_each_has():
    rng = np.random.default_rng(2)
    samples = TABLE.loc[TABLE.index.repeat(rng.integers(1, 4, N))].reset_index(drop=True)
    data = rng.normal(size=(len(samples), 5))
    by_visit = pd.DataFrame(data).groupby([samples["visit"], samples["person"]]).mean()
    mid, post, pre = by_visit.to_numpy().reshape(3, 12, 5)
    by_person = pd.DataFrame(data).groupby(samples["person"]).mean().to_numpy()
    for formula, contrast, x, y, other in (
        ("group * visit", CHANGE, OWN_ONE, post - pre, OWN_KO),
        ("group * visit", "group,KO,WT", OWN_KO, (pre + mid + post) / 3, OWN_ONE),
        ("group", "group,KO,WT", OWN_KO, by_person, OWN_ONE),
        ("age", "1", OWN_ONE, by_person, OWN_AGE - OWN_AGE.mean()),
    ):
        assert_is_t_test(fitted(formula, contrast, data, samples, unit="person"), x, y, other)


def test_two_factors_within_each_unit():
    samples = pd.DataFrame({"who": np.arange(N) // 4, "a": [0, 0, 1, 1] * 9, "b": ["x", "y"] * 18})
    for contrast, weights in (("a:b", [1, -1, -1, 1]), ("a", [-0.5, -0.5, 0.5, 0.5])):
        null = fitted("a * b", contrast, samples=samples, unit="who")
        assert_is_t_test(null, np.ones(9), np.array(weights) @ DATA.reshape(9, 4, -1))


def test_an_f_test_between_units():
    samples = TABLE.assign(line=np.array(list("abc"))[PERSON % 3])
    null = fitted("line * visit", f"line:{CHANGE}", samples=samples, unit="person")
    _, p = f_test(dummies(np.arange(12) % 3), POST - PRE, OWN_ONE[:, None])
    np.testing.assert_allclose(null.p_values, p, rtol=1e-8)


def test_a_unit_that_lacks_a_level_is_refused_or_dropped():
    data, samples = DATA[1:], TABLE[1:].reset_index(drop=True)
    with pytest.raises(ValueError, match=r"but not within 0\. .*`drop_missing=True`"):
        fitted("visit", CHANGE, data, samples, unit="person")
    null = fitted("visit", CHANGE, data, samples, unit="person", drop_missing=True)
    assert_is_t_test(null, OWN_ONE[1:], (POST - PRE)[1:])
    assert "2 sample(s) were left out" in null.notes[0]


@pytest.mark.parametrize(
    ("formula", "contrast"), [("site / C(mouse)", "site"), ("C(person) + visit", "1")]
)
def test_people_in_the_formula_cannot_stand_for_a_unit(formula, contrast):
    samples = TABLE.assign(site=PERSON // 4, mouse=PERSON % 4)
    with pytest.warns(TDPWarning, match="noise within each level alone.* `unit=`"):
        fitted(formula, contrast, samples=samples, categorical="site")


@pytest.mark.parametrize("typed", ["ko", "KO ", "KO."])
def test_a_mistyped_level_does_not_become_a_group_in_silence(typed):
    samples = TABLE.assign(group=[*TABLE["group"][:-1], typed])
    with pytest.warns(TDPWarning, match=f"'KO' and '{typed}' as different levels"):
        fitted("group", "group,KO,WT", samples=samples)


def test_samples_are_kept_excluded_and_dropped():
    samples = TABLE.assign(motion=TABLE["motion"].mask(TABLE.index == 5))
    choice = {"keep": {"batch": [1, 2]}, "exclude": [0, 1, 2, 3], "drop_missing": True}
    null = fitted("motion + drug", "drug", samples=samples, **choice)
    kept = (TABLE["batch"] < 3) & ~TABLE.index.isin([0, 1, 2, 3, 5])
    assert_is_t_test(null, DRUG[kept], DATA[kept], ONE[kept], MOTION[kept])
    assert null.subjects == tuple(map(str, np.flatnonzero(kept)))


def test_to_exclude_a_unit_leaves_the_row_of_that_number():
    null = fitted("group", "group,KO,WT", unit="person", exclude=[7])
    kept = np.arange(12) != 7
    assert_is_t_test(null, OWN_KO[kept], MEANS[kept], OWN_ONE[kept])


def test_the_table_is_matched_by_its_index_or_a_column():
    names = [f"s{k}" for k in range(N)]
    data, named = pd.DataFrame(DATA, names), TABLE.assign(id=names).sort_values("motion")
    for samples in (named, named.set_index("id"), named.reset_index(drop=True)):
        assert_is_t_test(fitted("drug", None, data, samples), DRUG, DATA, ONE)


def test_the_row_numbers_of_a_sorted_table_do_not_pass_for_numbered_samples():
    samples = TABLE.assign(id=np.arange(1, N + 1)).sort_values("motion")
    data = pd.DataFrame(DATA[:30], np.arange(1, 31))
    with pytest.raises(ValueError, match="several columns could name the samples .the first; id."):
        fitted("drug", None, data, samples)
    null = fitted("drug", None, data, samples.set_index("id"))
    assert_is_t_test(null, DRUG[:30], DATA[:30], ONE[:30])


def test_nothing_in_the_table_is_run(tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    samples = pd.DataFrame({code: np.where(DRUG > 0, code, f"{{{code}}}"), f"{code}.x": AGE})
    formula = f"`{code}` + log(`{code}.x`)"
    for null in (
        fitted(formula, (code, code, f"{{{code}}}"), samples=samples),
        fitted(formula, [0, -1, 0], samples=samples),
        permute(DATA, code, np.log(AGE), samples=samples.replace(f"{{{code}}}", "a")),
    ):
        assert_is_t_test(null, DRUG, DATA, ONE, np.log(AGE))
    for formula in (code, f"{{{code}}}", f"log({code})", "age.sum()", "I([x for x in age])"):
        with pytest.raises(ValueError, match="the formula cannot hold"):
            fitted(formula)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "contrast", "options", "message"),
    [
        ("grup", None, {}, "no column named 'grup' .* 'person', 'visit', 'group'"),
        ("arm", "arm,mid,low", {}, "the levels of arm are 'high', 'low', 'none'"),
        ("arm", "arm,low,low", {}, "with itself; the levels of arm"),
        ("arm", "arm,low", {}, "a contrast is COLUMN,LEVEL,REFERENCE"),
        ("arm + age", None, {}, r"terms are arm, age, 1 \(the mean\)"),
        ("arm + age", "drug", {}, "names 'drug', but the formula's terms are arm, age"),
        ("arm + age", "arm:age", {}, "no term arm:age; its terms are arm, age"),
        ("arm", [1, 0], {}, r"a weight for each .* Intercept, arm\[T.low\], arm\[T.none\]"),
        ("arm", {"low": 1}, {}, "names 'low'; the model's columns are Intercept"),
        ("arm", [[0, 1, 0], [0, 2, 0]], {}, "must be new"),
        ("arm", None, {"sided": "greater"}, "an F test has no side"),
        ("C(person) + group", "group", {}, "group follows from person.* `unit=`"),
        ("group * C(person)", "group", {}, "no sample has group = KO and person = 0"),
        ("cr(age, df=3)", None, {}, "its columns follow from each other"),
        ("C(group, Treatment('WT'))", None, {}, "does not set the direction"),
        ("group + (1 | person)", None, {}, "random effect.* `unit=`"),
        ("age ~ group", None, {}, "has a left side"),
        ("group *", None, {}, "cannot be read"),
        ("group + `1`", None, {}, "another name"),
        ("log(age - 40)", None, {}, "not a finite number"),
        ("log(arm)", None, {}, "needs columns of numbers"),
        ("visit", None, {"unit": "person"}, "several degrees of freedom within each person"),
        ("drug", None, {"unit": "person"}, "Either each person has one value"),
        ("group", None, {"unit": "person", "blocks": "batch"}, "lies in several blocks"),
        ("group", None, {"unit": "mouse"}, "no column named 'mouse' for `unit=`"),
        ("group * drug", "group:drug", {"welch": True}, "compares two groups"),
        ("group", None, {"keep": {"arm": "mid"}}, "its levels are 'high', 'low', 'none'"),
        ("group", None, {"keep": {"group": "KO"}}, "the same for every subject"),
        ("group", None, {"exclude": "s9"}, "no sample is named 's9'"),
        ("group", None, {"scheme": "bootstrap"}, "shuffle.*flip"),
        ("1", None, {"scheme": "shuffle"}, "the schemes for it are flip and rotate"),
        ("group", None, {"counts": True}, "counts cannot be negative"),
        (
            "drug",
            None,
            {"samples": TABLE.assign(drug=["", *TABLE["drug"][1:]])},
            r"drug is missing for 1 subject\(s\) \(0\).* `drop_missing=True`",
        ),
    ],
)
def test_bad_input_gets_one_line_that_says_what_is_valid(formula, contrast, options, message):
    with pytest.raises(ValueError, match=message) as error:
        fitted(formula, contrast, **options)
    assert "\n" not in str(error.value)

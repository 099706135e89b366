"""A study's tests, and what each scheme assumes, in words."""

import numpy as np

from jaxtdp._model.names import SIDES
from jaxtdp._resampling.contrast import Comparison, averaged_over
from jaxtdp._resampling.libraries import Libraries
from jaxtdp._resampling.matching import are_matched
from jaxtdp._resampling.study import Study
from jaxtdp._resampling.terms import codes_of

_MOST_GROUPS_NAMED = 12


def tests_in_words(libraries: Libraries, sided: str, kept_share: float | None) -> str:
    """It always says what was subtracted from what. `kept_share` is that of thinned reads."""
    study = libraries.study
    hypothesis, blocks = study.hypothesis, study.blocks
    averaged = averaged_over(hypothesis.terms, hypothesis.tested)
    adjusted = [one for one in hypothesis.others if one not in averaged]
    adjusted = [one for one in adjusted if not blocks or one.name != blocks.name]
    if study.units:
        # A variable that a unit's own contrast cancels adjusts nothing.
        adjusted = [one for one in adjusted if study.reduced(one.columns).any()]
    parts = [_test(study) if study.model.tested_df > 1 else f"{SIDES[sided]} {_test(study)}"]
    if study.null_mean:
        parts.append(f"against a mean of {study.null_mean:g}")
    if averaged:
        parts.append(f"averaged over {', '.join(map(str, averaged))}")
    if study.units:
        parts.append(study.units.in_words(libraries.are_sums))
    if blocks:
        parts.append(f"within the {len(blocks.levels or ())} blocks of {blocks.title}")
    if adjusted:
        relation = "in a model of" if hypothesis.given else "adjusted for"
        parts.append(f"{relation} {', '.join(map(str, adjusted))}")
    if study.stated.counts:
        kind = "" if study.normalisation == "none" else "TMM-normalised "
        parts.append(f"on {kind}log2 counts per million")
    if kept_share is not None:
        parts.append(f"after thinning to an even depth ({kept_share:.0%} of the reads kept)")
    if study.normalisation == "mode":
        parts.append("centred on the mode of the effects")
    return ", ".join(parts)


def comparison_in_words(study: Study) -> str:
    """What was compared, as a title."""
    tested = study.hypothesis.tested
    if study.hypothesis.given:
        return f"Effect of {study.hypothesis.given}"
    if not tested:
        return f"Mean effect in {len(study.names)} subjects"
    if len(tested) > 1:
        return f"Interaction of {' and '.join(one.variable.title for one in tested)}"
    if groups := groups_of(study):
        return f"Effect of {tested[0].variable.title}: {groups[0]} versus {groups[1]}"
    return f"Effect of {tested[0].variable.title}"


def groups_of(study: Study) -> tuple[str, str] | None:
    """The level and its reference, if the effect is the difference between two groups."""
    tested = study.hypothesis.tested
    return tested[0].pair if len(tested) == 1 and not study.hypothesis.given else None


def factor_of(study: Study) -> str | None:
    """The variable whose groups an F test compares."""
    tested = study.hypothesis.tested
    is_factor = len(tested) == 1 and tested[0].variable.levels and not tested[0].pair
    return tested[0].variable.title if is_factor else None


def subjects_in_words(study: Study) -> str:
    left_out = (f"{_in_prose(note)}." for note in study.sheet.notes)
    return " ".join(filter(None, [_sizes_in_words(study), *left_out]))


def _in_prose(note: str) -> str:
    one = note.startswith("1 ")
    return note.replace("sample(s) were", "sample was" if one else "samples were", 1)


def _sizes_in_words(study: Study) -> str:
    """The subjects in each group of the tested labels. A pair of groups has them in its tests."""
    hypothesis = study.hypothesis
    variables = (
        hypothesis.variables if hypothesis.given else [one.variable for one in hypothesis.tested]
    )
    factors = [one for one in variables if one.levels]
    if not factors or groups_of(study):
        return ""
    cells = codes_of(*(one.values for one in factors))
    sizes = {}
    for cell, first in zip(*np.unique(cells, return_index=True), strict=True):
        name = "/".join((one.levels or ())[one.values[first]] for one in factors)
        sizes[name] = _count(study, cells == cell)
    titles = " by ".join(one.title for one in factors)
    if len(sizes) > _MOST_GROUPS_NAMED:
        low, high = min(sizes.values()), max(sizes.values())
        each = str(low) if low == high else f"{low} to {high}"
        return f"The {len(sizes)} groups ({titles}) had {each} subjects each."
    listed = ", ".join(f"{name} (n = {size})" for name, size in sizes.items())
    return f"The groups ({titles}) were {listed}."


def ordered_by_alphabet(study: Study) -> str | None:
    """The column of two labels, if nothing but their spelling says which is subtracted."""
    tested = study.sheet.tested
    if tested is None or not groups_of(study) or tested.dtype.kind in "iufb":
        return None
    return None if tested.dtype == "category" else str(tested.name)


def _test(study: Study) -> str:
    tested, subjects = study.hypothesis.tested, len(study.names)
    tests = "t-tests" if study.model.tested_df == 1 else "F-tests"
    if study.stated.moderated:
        tests = f"moderated {tests}"
    if study.hypothesis.given:
        return f"{tests} of {study.hypothesis.given} in {subjects} subjects"
    if not tested:
        return f"one-sample {tests} of {subjects} subjects"
    if len(tested) > 1:
        return f"{tests} of the interaction in {subjects} subjects: {_interaction(tested)}"
    (only,) = tested
    if not only.pair:
        return f"{tests} of {only} in {subjects} subjects"
    first, second = (
        f"{level} (n = {_count(study, members)})"
        for level, members in zip(only.pair, only.members(), strict=True)
    )
    kind = "" if study.stated.moderated else f"{_kind(study, only)} "
    return f"{kind}{tests} of {only.variable.title}: {first} minus {second}"


def _interaction(tested: list[Comparison]) -> str:
    words = str(tested[-1])
    for one in reversed(tested[:-1]):
        if one.pair:
            words += f" where {one.variable.title} is {one.pair[0]}, minus the same where it is "
            words += one.pair[1]
        else:
            words += f", by {one}"
    return words


def _count(study: Study, members: np.ndarray) -> int:
    return len(set(study.units.variable.values[members])) if study.units else int(members.sum())


def _kind(study: Study, tested: Comparison) -> str:
    if study.stated.welch:
        return "Welch"
    if study.units and study.units.within:
        return "paired"
    blocks = study.blocks
    is_paired = (
        blocks
        and not study.units
        and all((np.bincount(blocks.values, side) == 1).all() for side in tested.members())
    )
    return "paired" if is_paired else "pooled"


def assumptions_of(study: Study, scheme: str | None) -> tuple[str, ...]:
    """With no scheme, those of the p-values themselves."""
    model = study.model
    who = "Subjects"
    if study.units:
        who = f"Subjects, one for each {study.units.variable.title},"
    within = " within each block" if model.blocks is not None and model.blocks.any() else ""
    alike = "" if study.stated.welch else ", with the same variance in all of them"
    sentences = [
        {
            "shuffle": f"{who} are exchangeable{within}: the variables without an effect have one "
            "joint law, whatever the tested variable is.",
            "flip": f"{who} are independent, and where there is no effect their errors are "
            "symmetric.",
            "both": f"{who} are independent. Where there is no effect, either they are "
            f"exchangeable{within}, or their errors are symmetric, each with a spread of its own.",
            None: f"{who} are independent, and their errors are nearly normal{alike}.",
            "rotate": f"{who} are independent, and their errors are normal, with the same "
            "variances and correlations in all of them.",
        }[scheme]
    ]
    if study.stated.welch and scheme == "shuffle":
        sentences.append(
            "Welch's statistic lessens the harm of unequal variances, but does not remove it."
        )
    if model.covariates.size and scheme in ("shuffle", "flip", "both"):
        sentences.append("With covariates the level is approximate (Freedman–Lane).")
    elif scheme in ("flip", "both") and model.blocks is not None and not are_matched(model.blocks):
        sentences.append("The level of sign flips is approximate, since they act on residuals.")
    if study.stated.moderated:
        sentences.append("The variances' prior is fitted to the data, so the level is approximate.")
    if study.normalisation == "mode":
        sentences.append("Most variables are unchanged, so the most common effect is theirs.")
    elif study.stated.counts:
        sentences.append("The changes up and down balance each other.")
    return tuple(sentences)

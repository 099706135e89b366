"""A model's terms and its contrast, from either way of stating them."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jaxtdp._resampling import contrast as contrasts
from jaxtdp._resampling.contrast import Comparison, Contrast
from jaxtdp._resampling.sheet import Sheet
from jaxtdp._resampling.specification import Specification, names_in
from jaxtdp._resampling.subjects import column_named, variable_of
from jaxtdp._resampling.terms import Term, Variable, columns_of, title_of, variables_in
from jaxtdp._support.wording import option, some_of


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A model's terms and columns, with a row for each sample, and what is tested in it.

    Attributes:
        weights: `[df, columns]`, the contrast.
        tested: its parts. Empty for the mean, and for weights that the user gave.
        given: those weights in words.
    """

    terms: list[Term]
    columns: np.ndarray
    weights: np.ndarray
    tested: list[Comparison]
    given: str | None = None

    @property
    def title(self) -> str:
        if self.given:
            return f"the contrast {self.given}"
        return title_of(tuple(one.variable for one in self.tested)) if self.tested else "the mean"

    @property
    def variables(self) -> list[Variable]:
        return variables_in(self.terms)

    @property
    def others(self) -> list[Variable]:
        tested = [one.variable for one in self.tested]
        return [one for one in self.variables if one not in tested]


def hypothesis_of(stated: Specification, sheet: Sheet, unit: Variable | None) -> Hypothesis:
    labels = [
        column_named(name, sheet.column_names, "`categorical=`")
        for name in names_in(stated.categorical)
    ]
    if stated.contrast is not None and contrasts.are_weights(stated.contrast):
        return _by_weights(stated.contrast, sheet, labels)
    if sheet.formula is None:
        terms, tested = _spelt(sheet, labels)
    else:
        terms, tested = _by_names(stated.contrast, sheet, labels)
    samples = len(sheet.names)
    columns, shares = columns_of(terms, samples), np.full(samples, 1 / samples)
    if unit:
        shares = 1 / np.bincount(unit.values)[unit.values] / (unit.values.max() + 1)
    # The mean is that of an average subject.
    weights = contrasts.weights_on(terms, tested, shares) if tested else shares[None] @ columns
    return Hypothesis(terms, columns, weights, tested)


def _by_weights(contrast: Contrast, sheet: Sheet, labels: list[str]) -> Hypothesis:
    assert sheet.formula is not None
    coded = sheet.formula.coded_columns(sheet.table, labels)
    weights = contrasts.given_weights(contrast, list(coded.columns))
    return Hypothesis(
        terms=sheet.formula.terms(sheet.table, labels),
        columns=coded.to_numpy(),
        weights=weights,
        tested=[],
        given=contrasts.weights_in_words(weights, list(coded.columns)),
    )


def _by_names(
    contrast: Contrast | None, sheet: Sheet, labels: list[str]
) -> tuple[list[Term], list[Comparison]]:
    assert sheet.formula is not None
    parts = contrasts.parts_of(contrast, sheet.column_names)
    # To name a level is to say that the column holds labels.
    with_levels = {name.casefold() for name, *levels in parts or () if levels}
    labels = labels + [name for name in sheet.column_names if name.casefold() in with_levels]
    terms = sheet.formula.terms(sheet.table, labels)
    tested = contrasts.comparisons(parts, terms)
    for one in tested:
        variable = one.variable
        is_named = variable.title.casefold() in with_levels
        if one.pair and not is_named and variable.name in sheet.formula.coded:
            raise ValueError(
                f"the coding in {variable.name} does not set the direction; name it, as in "
                + option(contrast=",".join([variable.title, *one.pair]))
            )
    return terms, tested


def _spelt(sheet: Sheet, labels: list[str]) -> tuple[list[Term], list[Comparison]]:
    """`tested` and `covariates` spell a formula with no interaction."""

    def variable(column: pd.Series) -> Variable:
        return variable_of(str(column.name), column, column.name in labels)

    terms: list[Term] = [(), *((variable(column),) for column in sheet.covariates)]
    if sheet.tested is None:
        return terms, []
    tested = variable(sheet.tested)
    if tested.levels and len(tested.levels) > 2:
        raise ValueError(
            f"{tested.name} must hold two labels or a number for each subject, but has "
            f"{len(tested.levels)} labels: {some_of(tested.levels)}. Give it as a `formula=`, and "
            f"compare two with `contrast='{tested.name},LEVEL,REFERENCE'`, or all with no contrast"
        )
    return [*terms, (tested,)], [contrasts.compared(tested)]


def why_not_estimable(hypothesis: Hypothesis, blocks: Variable | None) -> str:
    """The cause, and what can be estimated."""
    tested = {one.variable for one in hypothesis.tested}
    for term in hypothesis.terms:
        if tested.intersection(term) and (cell := _empty_cell(term)):
            return (
                f"{hypothesis.title} cannot be estimated: no sample has {cell}. Leave "
                f"{title_of(term)} out of the formula, or keep complete levels with `keep=`; if "
                "one of them names a person, mouse or family, give it as `unit=` instead"
            )
    others = [*hypothesis.others, blocks] if blocks else hypothesis.others
    if not others:
        return (
            f"{hypothesis.title} cannot be estimated, because its columns follow from each other "
            "and the mean. For a curve, use poly() or bs() with few degrees of freedom"
        )
    return (
        f"the model is confounded: {hypothesis.title} follows from "
        f"{some_of(one.title for one in others)}, so its effect cannot be told from theirs. Leave "
        "out the one that it follows from, or give it as `unit=` if it names a person, mouse or "
        "family"
    )


def _empty_cell(term: Term) -> str | None:
    """A combination of the term's labels that no sample has, in words."""
    groups = [one for one in term if one.levels]
    if not groups:
        return None
    filled = set(zip(*(one.values for one in groups), strict=True))
    for cell in itertools.product(*(enumerate(one.levels or ()) for one in groups)):
        codes, levels = zip(*cell, strict=True)
        if codes not in filled:
            pairs = zip(groups, levels, strict=True)
            return " and ".join(f"{one.title} = {level}" for one, level in pairs)
    return None

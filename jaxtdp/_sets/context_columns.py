"""The columns that stand beside a gene set's bound, and which of them are guarantees."""

from dataclasses import replace
from typing import TYPE_CHECKING

from jaxtdp._model.bound import Bound, confidence, no_level, percent_at_least
from jaxtdp._sets.columns import Column

if TYPE_CHECKING:
    from jaxtdp._sets.gene_results import SetBound, SetBounds

RANDOM_TDP = Column["SetBound"](
    "random_tdp",
    lambda row: row.result.random_tdp,
    label="Random sets",
    format=lambda row: f"~{row.result.random_tdp:.0%}",
    meaning="the average TDP bound of random sets of this size; no guarantee. A set near it is "
    "like any other. One above it has not been tested for enrichment.",
)
MEDIAN_ESTIMATE = Column["SetBound"](
    "median_estimate",
    lambda row: row.result.median_estimate,
    label="Estimate",
    format=lambda row: f"~{row.result.median_estimate}",
    meaning="the bound at α = 0.5; no guarantee. It is too high up to half of the time.",
)
UP = Column["SetBound"](
    "up", lambda row: row.result.up.discoveries if row.result.up else None, label="Up ≥"
)
DOWN = Column["SetBound"](
    "down", lambda row: row.result.down.discoveries if row.result.down else None, label="Down ≥"
)


def context_columns(results: "SetBounds") -> list[Column["SetBound"]]:
    """Those that these results have."""
    found = []
    if results.overall:
        found += [
            _all_genes(results, results.overall),
            _contradictions("all_genes_contradictions", results.overall),
            RANDOM_TDP,
            MEDIAN_ESTIMATE,
        ]
    if up := next((one.up for one in results if one.up), None):
        found += [
            replace(UP, meaning=f"members with a positive effect. {_of_directions(results, up)}"),
            replace(DOWN, meaning="members with a negative effect, likewise."),
            _contradictions("direction_contradictions", up),
        ]
    return found


def _contradictions(name: str, bound: Bound) -> Column["SetBound"]:
    """Those of a bound whose assumptions are not the sets' own."""
    return Column(
        name,
        lambda row: "; ".join(bound.contradictions),
        nested=lambda row: list(bound.contradictions),
    )


def _all_genes(results: "SetBounds", overall: Bound) -> Column["SetBound"]:
    meaning = f"the TDP bound of all {overall.m:,} tested genes together"
    if overall.method != results._first.method:
        meaning += f", by {overall._row.title}"
    if overall.contradictions:
        status = no_level(overall.contradictions)
    else:
        has_directions = any(one.up for one in results)
        how = (
            "with those of the sets"
            if overall.simultaneous and not has_directions
            else "on its own"
        )
        status = f"A guarantee, with {confidence(overall.alpha)} confidence {how}."
    return Column(
        "all_genes_tdp",
        lambda row: overall.tdp,
        label="All genes ≥",
        format=lambda row: percent_at_least(overall.discoveries, overall.m),
        meaning=f"{meaning}. {status}",
    )


def _of_directions(results: "SetBounds", up: Bound) -> str:
    if up.contradictions:
        return no_level(up.contradictions)
    scope = "all sets" if results.joint or up.simultaneous else "one set"
    assumed = [
        *(up.tests.assumptions if up.tests else ("The p-values are two-sided.",)),
        "Simes' inequality holds for the one-sided p-values.",
    ]
    return (
        f"A guarantee: Bound, Up and Down of {scope} hold together with "
        f"{confidence(results.alpha)} confidence. {shares_in_words(results._first, up)} Up and "
        f"Down are Goeman–Solari's bounds, and assume this: {' '.join(assumed)}"
    )


def shares_in_words(own: Bound, up: Bound) -> str:
    """How a set's three bounds share α."""
    if own.method == up.method:
        return "Up and down have half of α each, and the set's bound is their sum."
    return (
        "Up and down share α with the set's bound, and are lowered where they would add up to "
        "more than it."
    )

"""One bound's hypotheses as a volcano plot. A chosen set gets thresholds that move."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.simultaneous import Simultaneous
from jaxtdp._model.bound import Bound
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data, add, packed
from jaxtdp._report.stage import Slider, add_stage, invitation
from jaxtdp._report.tables import add_listing
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import validate
from jaxtdp._support.wording import printable

# A page holds the strongest this many hypotheses, and its thresholds stop there.
_MOST_HYPOTHESES = 200_000
# Without a selection, the smallest tenth of the p-values is coloured and listed, within these.
_SHORTEST_LIST, _LONGEST_LIST = 10, 200
_USUAL_P = 0.001


@dataclass(frozen=True, eq=False)
class Volcano:
    """All hypotheses, with NaN for a missing p-value."""

    p_values: np.ndarray
    effects: np.ndarray | None
    effect_name: str
    names: Sequence[object] | None
    thresholds: tuple[float | None, float | None]

    @classmethod
    def of(
        cls,
        result: Bound,
        tests: ArrayLike | Permutations | None,
        effects: ArrayLike | None,
        effect_name: str,
        names: Iterable[object] | None,
        thresholds: tuple[float | None, float | None],
    ) -> "Volcano | None":
        """None for a set that was fixed in advance and has no effects."""
        if effects is None and isinstance(tests, Permutations):
            effects = tests.effects
        if effects is None and not result.simultaneous:
            return None
        source = result.simultaneous or tests
        if isinstance(source, Simultaneous | Permutations):
            p_values, own_names = source.p_values, source.names
        else:
            p_values, own_names = validate.floats("p_values", source), _index_of(source)
        if own_names and _index_of(effects) not in (None, own_names):
            raise ValueError("effects must have the hypotheses' names as its index, in their order")
        values = None if effects is None else validate.floats("effects", effects)
        listed = own_names if names is None else list(names)
        for role, given in (("effects", values), ("names", listed)):
            if given is not None and len(given) != len(p_values):
                raise ValueError(f"{role} must have {len(p_values)} entries, got {len(given)}")
        p_below, effect_above = (
            None if one is None or not np.isfinite(one) else float(one) for one in thresholds
        )
        return cls(p_values, values, effect_name, listed, (p_below, effect_above))


def _index_of(values: object) -> tuple[object, ...] | None:
    """The names in a pandas Series."""
    return tuple(values.index) if hasattr(values, "iloc") and hasattr(values, "index") else None


def add_volcano(body: Element, findings: Findings, volcano: Volcano) -> Data:
    result, tests = findings.lead, findings.lead.tests
    order = np.argsort(volcano.p_values, kind="stable")[: np.count_nonzero(volcano.p_values >= 0)]
    shown = order[:_MOST_HYPOTHESES]
    # The thresholds stop at the first p-value that the page does not hold.
    limit = float(volcano.p_values[order[len(shown)]]) if len(shown) < len(order) else 2.0
    effect_name = volcano.effect_name
    if effect_name == "effect" and tests and tests.counts:
        effect_name = "log2 fold change"
    names = shown + 1 if volcano.names is None else [volcano.names[k] for k in shown]
    directions = ["Negative", "Positive"]
    if tests and tests.groups:
        directions = [f"{way} in {tests.groups[0]}" for way in ("Lower", "Higher")]
    data: Data = {
        "kind": "volcano",
        "noun": findings.items,
        "p": packed(volcano.p_values[shown], "f8"),
        "effects": None if volcano.effects is None else packed(volcano.effects[shown], "f8"),
        "effectName": printable(effect_name),
        "directions": [printable(one) for one in directions],
        "names": [printable(str(name)) for name in names],
        "reported": _reported(findings, volcano, shown),
    }
    sliders = []
    if result.simultaneous and not result.contradictions:
        sliders = _sliders(result, volcano, shown, limit, effect_name)
        data["firstRanks"] = packed(result.simultaneous._first_rank[shown], "i4")
        data.update(limit=limit, discovery=findings.effect, invitation=invitation(result))
    beyond = (result.tests and result.tests.beyond) or "other than 0"
    against = "rank" if volcano.effects is None else effect_name
    caption = [
        f"The p-values of the {findings.items} against their {against}.",
        f"A bound says how many {findings.items} have an effect {beyond}. It does not say "
        "which, nor how large the effects are or which way they point.",
    ]
    if len(shown) < len(order):
        caption.append(f"The page holds the {len(shown):,} smallest p-values.")
    add_stage(body, caption, sliders)
    add_listing(body)
    add(body, "p", f"The {findings.items} in colour. Click a row to find it in the plot.", "small")
    return data


def _reported(findings: Findings, volcano: Volcano, shown: np.ndarray) -> Data:
    """What the figure starts with. A set need not be one that its two thresholds can choose."""
    result = findings.lead
    if result.selection is None:
        chosen = np.arange(len(shown))[: np.clip(len(shown) // 10, _SHORTEST_LIST, _LONGEST_LIST)]
        title = f"In colour: the {len(chosen)} smallest p-values of {result.m:,}"
        return {"chosen": packed(chosen, "i4"), "title": title}
    count = f"{result.discoveries:,} of the {result.m:,} {findings.items}"
    title = f"At least {count} in colour have an {findings.effect}"
    if result.contradictions:
        title = f"In colour: the {result.m:,} selected. No confidence level can be claimed"
    elif not result.m:
        title = "Nothing was selected"
    p_below, effect_above = volcano.thresholds
    return {
        "chosen": packed(np.flatnonzero(np.isin(shown, result.selection)), "i4"),
        "title": title,
        "pBelow": p_below,
        "effectAbove": effect_above or 0,
    }


def _sliders(
    chosen: Bound, volcano: Volcano, shown: np.ndarray, limit: float, effect_name: str
) -> list[Slider]:
    p = volcano.p_values[shown]
    p_below, effect_above = volcano.thresholds
    if p_below is None:
        last = volcano.p_values[chosen.selection].max(initial=0.0)
        p_below = _between(last, p[p > last].min(initial=1.0)) if chosen.m else _USUAL_P
    # The slider runs over −log10 p, up to where a list is worth looking at.
    deepest = np.clip(-np.log10(max(p[min(10, len(p) - 1)], 1e-300)), 4, 20)
    weakest = -np.log10(np.clip(limit, 1e-300, 1))
    sliders = [Slider("p-below", "p below", min(p_below, limit), weakest, weakest + deepest)]
    if volcano.effects is not None:
        effects = volcano.effects[shown]
        largest = np.abs(effects[np.isfinite(effects)]).max(initial=0.0)
        label = f"|{effect_name}| above"
        sliders.append(Slider("effect-above", label, effect_above or 0.0, 0, largest))
    return sliders


def _between(low: float, high: float) -> float:
    """A number with few digits that is above `low` and, if it can be, at most `high`."""
    middle = (low + high) / 2
    for digits in range(16):
        rounded = float(f"{middle:.{digits}e}")
        if low < rounded <= high:
            return rounded
    return float(np.nextafter(low, 2))

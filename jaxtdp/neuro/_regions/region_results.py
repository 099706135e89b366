"""The bounds of regions, as objects, a table and an image."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.meshes import Mesh
from jaxtdp._model.alternatives import Alternative
from jaxtdp._model.bound import Bound
from jaxtdp._model.diagnostic import Diagnostic, warnings_in
from jaxtdp._model.effect import EffectEstimate
from jaxtdp._model.noticing import Log
from jaxtdp._sets import columns
from jaxtdp._sets.at_once import AtOnce
from jaxtdp._sets.columns import Column
from jaxtdp._sets.named_bound import NamedBound
from jaxtdp._sets.results import NamedBounds
from jaxtdp._support.wording import some_of
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.result_images import InVolume, OnGrid, Space
from jaxtdp.neuro._maps.usable_voxels import describe_counts
from jaxtdp.neuro._regions.split import Split

if TYPE_CHECKING:
    import pandas as pd

_MOST_DETAILED = 5


@dataclass(frozen=True, eq=False)
class RegionBound(InVolume, NamedBound):
    """The result for one region.

    Attributes:
        bound: The bound. Its `m` counts the voxels that were tested.
        goeman_solari: The comparator, on the same p-values and at the same level.
        p_values: Those of the tested voxels, in the order of `values[mask]`.
        alternative: The assumed effect; None if there is none, or if an estimate found none, in
            which case the bound is 0.
        effect: The estimate behind `alternative`, if the effect was estimated.
        mean_correlation: Between voxels, over all subjects; None for a group map or one voxel.
        omitted: How many of the region's voxels were not tested, by reason.
        notes: The warnings about this region.
        set_to_one: How many of the tested voxels had no usable value and count with p = 1.
    """

    name: str
    bound: Bound
    goeman_solari: Bound
    p_values: NDArray[np.float64] = field(repr=False)
    alternative: Alternative | None
    effect: EffectEstimate | None
    mean_correlation: float | None
    omitted: Mapping[str, int]
    notes: tuple[str, ...]
    _positions: NDArray[np.intp] = field(repr=False)
    _space: Space = field(repr=False)
    set_to_one: Mapping[str, int] = field(default_factory=dict)
    # A noun phrase, such as "a sphere of radius 12 mm at (7, 21, 50)".
    _definition: str = field(default="", repr=False)
    # Those of the observed statistics, beside `p_values`: 0 for a blank voxel, or for one within
    # `min_effect`. None if the tests have no sign.
    _signs: NDArray[np.int8] | None = field(default=None, repr=False)

    _is_from_results = False

    def __str__(self) -> str:
        sentence = f"{self.name}: {self.bound.statement}"
        if self.bound.method == "goeman_solari":
            return sentence
        return f"{sentence} Goeman–Solari: {self.goeman_solari.discoveries}."


@dataclass(frozen=True, eq=False)
class RegionBounds(NamedBounds[RegionBound], OnGrid):
    """The results of all regions: iterate over them, or index them by position or name.

    Attributes:
        alpha: The level asked for. If `joint`, each region's own is this over their number.
        sided: The side of the tests.
        split: Which subjects did what; None for a group map.
        diagnostics: All that was noticed. What is about some regions starts with their names.
        notes: Those that are notes, as sentences.
        warnings: The warnings about the input. Those about one region are in its `notes`.
        neighbour_correlation: That of a group map's noise, if the method assumes independence.
        read: What was read, and the voxels dropped or set to p = 1, summed over the regions.
        statistics: For a model of subjects' maps, each tested voxel's place, effect, statistic and
            p-value.
    """

    regions: tuple[RegionBound, ...]
    alpha: float
    joint: bool
    sided: str
    split: Split | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    neighbour_correlation: float | None = None
    read: Mapping[str, object] = field(default_factory=dict)
    statistics: "pd.DataFrame | None" = field(default=None, repr=False, compare=False)
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    # For bounds that have no `tests` to say it.
    _tests_in_words: str | None = field(default=None, repr=False)
    _is_f: bool = field(default=False, repr=False)
    _at_once: AtOnce | None = field(default=None, repr=False)
    # What a picture needs. An array has no grid.
    _grid: Grid | None = field(default=None, repr=False)
    _meshes: Mapping[str, Mesh] = field(default_factory=dict, repr=False)

    _noun = "region"
    _shown = (
        "name",
        "m",
        "omitted",
        "theta",
        "gamma",
        "discoveries",
        "tdp",
        "goeman_solari",
        "goeman_solari_tdp",
        "mean_correlation",
    )

    def __iter__(self) -> Iterator[RegionBound]:
        return iter(self.regions)

    @property
    def _premises(self) -> tuple[str, ...]:
        """One sentence stands for all regions' estimated effects."""
        if self[0].effect is None:
            return self[0].bound._premises
        tuned = next((region for region in self if region.alternative is not None), None)
        if tuned is None:
            return ("Nothing: no effect was found, and a bound of 0 always holds.",)
        estimated = (
            "No effect in a region is stronger than its θ. "
            "A stronger one can make the bound too high."
        )
        own = str(tuned.alternative)
        return tuple(estimated if own in line else line for line in tuned.bound._premises)

    def _with(self, results: Iterable[RegionBound]) -> Self:
        return replace(self, regions=tuple(results))

    @property
    def _columns(self) -> Sequence[Column[RegionBound]]:
        return (
            columns.NAME.labelled("Region"),
            columns.M.labelled("Size"),
            columns.OMITTED,
            Column(
                "theta",
                lambda row: row.result.effect.theta if row.result.effect else None,
                label="θ",
                format=".4f",
            ),
            columns.REJECTIONS,
            columns.DISCOVERIES,
            columns.TDP,
            columns.GOEMAN_SOLARI,
            columns.GOEMAN_SOLARI_TDP,
            columns.ALPHA,
            columns.constant("joint", self.joint),
            columns.GAMMA,
            columns.METHOD,
            columns.constant("sided", self.sided),
            Column(
                "alternative",
                lambda row: columns.alternative_in_words(self._alternative_of(row.result)),
                nested=lambda row: columns.alternative_record(self._alternative_of(row.result)),
            ),
            columns.CORRELATION,
            Column(
                "selected", lambda row: row.result.effect.selected if row.result.effect else None
            ),
            Column(
                "mean_correlation",
                lambda row: row.result.mean_correlation,
                label="Mean corr.",
                format=".2f",
                meaning="the mean correlation between the voxels, over subjects.",
            ),
            columns.constant("seed", self.split.seed if self.split else None),
            columns.SIMULTANEOUS,
            columns.CONTRADICTIONS,
        )

    def _remarks(self) -> list[str]:
        lines = [f"Subjects: {self.split}."] if self.split else []
        if effect := self[0].effect:
            absolute = ", on absolute values" if effect.absolute else ""
            lines.append(f"Effect: rule {effect.rule} at level {effect.level:g}{absolute}.")
        if raised := [r.name for r in self if r.effect and r.effect.theta != r.effect.raw_theta]:
            lines.append(f"θ was raised to the floor in: {some_of(raised)}.")
        # For an atlas the notes give the totals, and JSON each region's counts.
        if len(self) > _MOST_DETAILED:
            return lines
        for region in self:
            if region.omitted:
                lines.append(f"Omitted from {region.name}: {describe_counts(region.omitted)}.")
            if region.set_to_one:
                lines.append(f"With p = 1 in {region.name}: {describe_counts(region.set_to_one)}.")
        return lines

    def _details(self, one: RegionBound) -> dict[str, object]:
        return {
            "omitted_by_reason": one.omitted,
            "read": {**self.read, "dropped": one.omitted, "set_to_one": one.set_to_one},
            "effect": _effect_record(one.effect) if one.effect else None,
            "split": asdict(self.split) if self.split else None,
            "neighbour_correlation": self.neighbour_correlation,
            "notes": self.notes,
        }

    def _concluded(self, log: Log) -> Self:
        results = super()._concluded(log)
        shared = results._shared_diagnostics()
        regions = (
            replace(
                region, notes=warnings_in(one for one in region.diagnostics if one not in shared)
            )
            for region in results
        )
        return replace(results._with(regions), warnings=warnings_in(shared))

    def _alternative_of(self, one: RegionBound) -> Alternative | None:
        # Where an estimate found no effect, the bound names the worst case but rests on nothing.
        return None if one.alternative is None else one.bound.alternative


def positions_in(regions: Iterable[RegionBound]) -> NDArray[np.intp]:
    """All that were tested in any of them, ascending and each once."""
    return np.unique(np.concatenate([one._positions for one in regions]))


def _effect_record(effect: EffectEstimate) -> dict[str, object]:
    return asdict(effect) | {"notes": warnings_in(effect.diagnostics)}

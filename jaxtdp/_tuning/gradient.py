"""The gradient search, for a list of settings: survey some shapes, then climb from the best."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import jax
import numpy as np

from jaxtdp._engine.estimates.extents import shared_extents
from jaxtdp._model.families import ranks_for
from jaxtdp._support import progress
from jaxtdp._support.compile import compiled, devices_in_use, in_threads
from jaxtdp._tuning.climb import Ending, Profile, begin, packed, unpacked
from jaxtdp._tuning.cube import Cube
from jaxtdp._tuning.loop import Plan, Setting, certified_step, run_climbs
from jaxtdp._tuning.optimizers import Optimizer, optimizer_for
from jaxtdp._tuning.profile import Frame, certified_survey, compiled_with
from jaxtdp._tuning.remarks import OUT_OF_STEPS
from jaxtdp._tuning.scale import Scale
from jaxtdp._tuning.search import Search
from jaxtdp._tuning.shapes import Visited, surveyed, trace_of
from jaxtdp._tuning.traced import Guide
from jaxtdp.kernels._returns import Extent

_STARTS, _STEPS = 3, 45
# Shapes in the survey: of one shape parameter, and of any larger number.
_ON_A_LINE, _IN_A_CUBE = 17, 65
_WIDEST_SPACING = 0.25
# The band must cover the shapes that the approximation puts among the best few, or near the best.
_FEWEST_CONTENDERS, _NEAR_BEST = 3, 0.015
# Every call has room for this many settings a device, so that a list of any length is one program.
_SETTINGS_A_DEVICE = 4


class _Climber:
    """The search of one setting."""

    def __init__(
        self, scale: Scale, units: np.ndarray, optimizer: Optimizer, search: Search
    ) -> None:
        self.scale, self._cube = scale, Cube.of(scale.ranges[1:])
        if search.start is not None:
            units = np.vstack([units, self._cube.units(search.start)])
        self._units = units
        self._optimizer, self._search = optimizer, search
        x, slopes, _ = scale.guesses(self._cube.shapes(units))
        vectors = self._vectors(x, units)
        problem, rows = scale.problem, np.arange(scale.problem.law.m + 1)
        hopes = problem.gains(problem.approximation.means(vectors), rows).sum(axis=1)
        margin = _NEAR_BEST * abs(hopes.max() - problem.gains(0 * rows, rows).sum())
        self.contenders = hopes >= min(np.sort(hopes)[-_FEWEST_CONTENDERS], hopes.max() - margin)
        self.contenders[-1] |= search.start is not None
        self.guide = Guide(scale.problem, vectors[self.contenders])
        self._begin(Profile.unknown(units, x, slopes), np.ones(len(units), bool))

    def _vectors(self, x: np.ndarray, units: np.ndarray) -> np.ndarray:
        return self.scale.vectors(self.scale.parameters(x, self._cube.shapes(units)))

    def _begin(self, here: Profile[np.ndarray], moving: np.ndarray) -> None:
        self.climb = begin(here, moving, self._optimizer, max(self._search.steps or 0, _STEPS))

    def unfinished(self, plan: Plan) -> bool:
        return bool(self.climb.step < plan.steps and self.climb.moving.any())

    def make_room(self, lost: np.ndarray) -> None:
        """Enlarge the band for the starts that left it, at these values of x."""
        left = ~np.isnan(lost)
        if left.any():
            self.guide.enlarge(self._vectors(lost[left], self.climb.wanted[left]))

    def finish_on_certified_law(self, plan: Plan) -> None:
        if plan.survey and self.unfinished(plan):
            shapes = self._cube.shapes(self._units)
            found = certified_survey(self.scale, self._units, shapes, rough=True)
            self.climb = self.climb._replace(step=np.int64(1), latest=packed(found))
        while self.unfinished(plan):
            progress.report("Gradient steps", int(self.climb.step), int(plan.steps))
            self.climb = certified_step(
                self.scale, self._optimizer, float(plan.spacing), self.climb
            )

    def choose_starts(self, spacing: float) -> None:
        """After the survey: the user's own, the highest local maxima, then the highest others."""
        self._survey = self.climb.here
        scores = np.nan_to_num(self._survey.score, nan=-np.inf)
        neighbours = np.abs(self._units[:, None] - self._units).max(axis=2) < 1.5 * spacing
        peaks = scores >= np.where(neighbours, scores, -np.inf).max(axis=1)
        own = np.zeros(len(scores), bool)
        own[-1] = self._search.start is not None
        order = np.lexsort((-scores, ~peaks, ~own))
        self._chosen = order[np.isfinite(scores[order])][: self._search.starts or _STARTS]
        self.contenders = np.isin(np.arange(len(scores)), self._chosen)
        here = self._survey._replace(score=np.where(self.contenders, self._survey.score, np.nan))
        self._begin(here, self.contenders)

    def visited(self) -> Visited:
        shapes = self._cube.shapes
        if not self._chosen.size:
            return surveyed(self.scale, shapes(self._units), self._survey)
        path = unpacked(self.climb.history[: self.climb.step, self._chosen])
        pairs = zip(self._survey, path, strict=True)
        every = Profile(*(np.concatenate([first, *later]) for first, later in pairs))
        trace = trace_of(self.scale, shapes(path.unit), path.x, path.score)
        endings = (Ending(code) for code in self.climb.endings[self._chosen])
        words = tuple(OUT_OF_STEPS if one is Ending.MOVING else one.name.lower() for one in endings)
        return Visited(shapes(every.unit), every, replace(trace, endings=words))

    def setting(self, extent: Extent) -> Setting:
        frame = Frame.of(self.scale, extent.levels)
        return Setting(frame, self.guide.goal(extent), self.contenders)


def _batches(climbers: Sequence[_Climber], plan: Plan) -> Iterator[tuple[Extent, list[_Climber]]]:
    """The unfinished climbers that have a band, grouped to share a compiled call."""
    planned = {one: one.guide.extent for one in climbers if one.guide.extent}
    if not planned:
        return
    groups: dict[tuple[Extent, int], list[_Climber]] = {}
    for one, extent in zip(planned, shared_extents(list(planned.values())), strict=True):
        one.guide.extent = extent
        if one.unfinished(plan):
            ranks = ranks_for(one.scale.family, one.scale.problem.law.m, extent.levels)
            groups.setdefault((extent, len(ranks)), []).append(one)
    size = _SETTINGS_A_DEVICE * len(devices_in_use())
    for (extent, _), group in groups.items():
        for start in range(0, len(group), size):
            yield extent, group[start : start + size]


def _advance(climbers: Sequence[_Climber], optimizer: Optimizer, plan: Plan) -> None:
    """Take every climb to the end of `plan`."""
    devices, families = devices_in_use(), compiled_with(climbers[0].scale.family)
    loop = compiled(run_climbs, lightly=devices[0].platform == "cpu", static_argnums=(0, 1, 2, 3))

    def run(extent: Extent, group: list[_Climber]) -> None:
        entries = [(one.setting(extent), one.climb) for one in group]
        setting, climb = entries[0]
        idle = setting, climb._replace(endings=np.full_like(climb.endings, Ending.UNUSED))
        entries += [idle] * (_SETTINGS_A_DEVICE * len(devices) - len(group))
        stacked = jax.tree.map(lambda *parts: np.stack(parts), *entries)
        climbs, lost = jax.device_get(loop(families, optimizer, extent, devices, plan, *stacked))
        for index, one in enumerate(group):
            one.climb = jax.tree.map(lambda part, index=index: part[index], climbs)
            one.make_room(lost[index])

    task = "Surveys" if plan.survey else "Climbs"
    while batches := list(_batches(climbers, plan)):
        if len(climbers) == 1:
            run(*batches[0])
            continue
        # A call that spans several devices keeps them all busy by itself.
        runner = in_threads if len(devices) == 1 else itertools.starmap
        for _ in runner(run, batches):
            progress.report(task, sum(not one.unfinished(plan) for one in climbers), len(climbers))
    for one in climbers:
        one.finish_on_certified_law(plan)


def gradient_search(scales: Sequence[Scale], search: Search) -> list[Visited]:
    """Search one family in several settings, all settings and starts in step."""
    cube = Cube.of(scales[0].ranges[1:])
    dimensions = len(cube.low)
    units = cube.scattered(max(_ON_A_LINE if dimensions == 1 else _IN_A_CUBE, search.starts or 0))
    spacing = min(1 / (len(units) ** (1 / dimensions) - 1), _WIDEST_SPACING)
    optimizer = optimizer_for(search.optimizer, dimensions, spacing)

    climbers = [_Climber(scale, units, optimizer, search) for scale in scales]
    _advance(climbers, optimizer, Plan(1, spacing, survey=True))
    for one in climbers:
        one.choose_starts(spacing)
    _advance(climbers, optimizer, Plan(search.steps or _STEPS, spacing, survey=False))
    return [one.visited() for one in climbers]

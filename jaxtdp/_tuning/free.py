"""A free-form monotone vector, by sequential linear programming from the best named family.

At the optimum nearly every constraint is tight, so it is a vertex. Linear programs in a trust
region reach one in a few steps, where a penalty method creeps up on it and ends infeasible.
Thresholds are on the logit scale and overshoots are normal scores, which makes both near linear.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from jaxtdp._design.design import Trace
from jaxtdp._engine.law import Summary
from jaxtdp._model.families import FAMILIES
from jaxtdp._support import progress
from jaxtdp._tuning.check import checked
from jaxtdp._tuning.named import tune_family
from jaxtdp._tuning.problem import Problem, normal_scores
from jaxtdp._tuning.result import Tuned
from jaxtdp._tuning.search import Search

DEFAULT_STEPS = 25
# Up to this m every threshold moves and every row is a constraint. Beyond it, moves are
# interpolated between this many knots, and rows share the slope of their group's tightest.
_MAX_KNOTS = 128
_LOGIT_LIMIT = 30.0
# An overshoot below this share of α is mostly band error, and has no usable slope.
_FAINT = 1e-6
# Steps aim this far inside the constraints, in normal scores.
_CLEARANCE = 1e-6
_CORRECTIONS = 3
_RESTORATIONS = 4
# The search ends when a step promises less than this share of the score.
_RESTING_GAIN = 1e-6


def _spread(count: int) -> np.ndarray:
    """Indices below `count`: all, or some that lie close together at both ends."""
    if count <= _MAX_KNOTS:
        return np.arange(count)
    angles = np.linspace(0, np.pi / 2, _MAX_KNOTS)
    return np.unique(np.round((count - 1) * np.sin(angles) ** 2).astype(int))


@dataclass
class _Model:
    """The problem, linearised at one feasible vector."""

    problem: Problem
    here: Summary

    def __post_init__(self) -> None:
        problem, t = self.problem, self.here.vector
        m = len(t)
        self._logits = np.clip(special.logit(t), -_LOGIT_LIMIT, _LOGIT_LIMIT)
        self._knots, self._groups = _spread(m), _spread(int(np.searchsorted(problem.limits, m)))
        overshoot = self.here.tally.overshoot
        groups = np.split(overshoot, self._groups[1:])
        rows = self._groups + [group.argmax() for group in groups]
        self._live = overshoot[rows] > _FAINT * problem.law.alpha
        rows = rows[self._live]

        weights = [problem.score_weights, *map(problem.overshoot_weights, rows)]
        by_threshold = np.concatenate(problem.law.gradients([self.here], *([w] for w in weights)))
        by_logit = by_threshold * t * (1 - t)
        hats = (np.interp(np.arange(m), self._knots, unit) for unit in np.eye(len(self._knots)))
        by_knot = np.stack([by_logit @ hat for hat in hats], axis=1)
        density = np.exp(-(normal_scores(overshoot[rows]) ** 2) / 2) / np.sqrt(2 * np.pi)
        self.gain, self._jacobian = by_knot[0], by_knot[1:] / density[:, None]

    def _excess(self, summary: Summary) -> np.ndarray:
        worst = np.maximum.reduceat(summary.tally.overshoot, self._groups)[self._live]
        return normal_scores(worst) - normal_scores(self.problem.ceiling) + _CLEARANCE

    def _solve(self, excess: np.ndarray, radius: float) -> np.ndarray | None:
        count = len(self._knots)
        falls = -np.diff(np.eye(count), axis=0)
        gaps = np.minimum.reduceat(np.diff(self._logits), self._knots[:-1]) * np.diff(self._knots)
        result = optimize.linprog(
            -self.gain,
            np.concatenate([self._jacobian, falls]),
            np.concatenate([-excess, gaps]),
            bounds=(-radius, radius),
        )
        return result.x if result.success else None

    def _assess(self, move: np.ndarray) -> Summary:
        logits = self._logits + np.interp(np.arange(len(self._logits)), self._knots, move)
        vector = np.maximum.accumulate(special.expit(logits))
        accuracy = _CLEARANCE * self.problem.law.alpha
        return self.problem.assess(vector[None], accuracy, keep=True)[0]

    def step(self, radius: float) -> tuple[Summary | None, float]:
        """A feasible vector within about `radius`, if one is found, and the gain promised."""
        move = self._solve(self._excess(self.here), radius)
        if move is None:
            return None, np.inf
        promised, trial = float(self.gain @ move), self._assess(move)
        for _ in range(_CORRECTIONS):
            # The same program again, told what the constraints' curvature did to the last move.
            corrected = self._solve(self._excess(trial) - self._jacobian @ move, radius)
            if corrected is None or np.allclose(corrected, move, rtol=0, atol=_CLEARANCE):
                break
            move, trial = corrected, self._assess(corrected)
        slopes = np.maximum(self._jacobian.sum(axis=1), 0.1)
        for attempt in range(_RESTORATIONS + 1):
            if trial.tally.overshoot.max() <= self.problem.ceiling:
                if self.problem.usable(trial):
                    return trial, promised
                break
            if attempt < _RESTORATIONS:
                move = move - (1.1 + attempt) * np.max(self._excess(trial) / slopes, initial=0.0)
                trial = self._assess(move)
        return None, promised


def _best_named(problem: Problem, search: Search) -> Summary:
    search = replace(search, steps=None, tie_tolerance=None)
    names = ("bh", "aorc", "exp")
    summaries = (tune_family([problem], FAMILIES[name], search)[0].summary for name in names)
    return max((problem.whole(summary) for summary in summaries), key=problem.score)


def tune_free(problem: Problem, search: Search) -> Tuned:
    """Every step keeps the constraints and raises the score, so the start is never lost."""
    start, steps = _best_named(problem, search), search.steps or DEFAULT_STEPS
    problem.law.refine(start.vector)
    best = problem.assess(start.vector[None], keep=True)[0]
    scores, model = [problem.score(best)], None
    radius = min(0.2, 2 / np.sqrt(problem.law.m))
    for step in range(steps):
        progress.report("Free-form steps", step, steps)
        model = model or _Model(problem, best)
        trial, promised = model.step(radius)
        gained = problem.score(trial) - scores[-1] if trial else 0.0
        if trial and gained > 0:
            best, model = trial, None
        scores.append(problem.score(best))
        if promised <= _RESTING_GAIN * abs(scores[-1]):
            break
        if gained > 0.7 * promised:
            radius = min(2 * radius, 1.0)
        elif gained < 0.3 * promised:
            radius /= 2

    known = None if problem.law.refine(best.vector) else best
    _, passed = checked(problem, lambda factor: factor * best.vector, known)
    final = problem.whole(passed)
    final.passes.clear()
    trace = Trace((), np.empty((len(scores), 1, 0)), np.array(scores)[:, None])
    return Tuned(max(final, start, key=problem.score), {}, trace)

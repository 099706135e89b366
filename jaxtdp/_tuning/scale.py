"""A family's members in one setting, by x = log(λ − low end) and the shape."""

import math

import numpy as np
from scipy import special

from jaxtdp._model.families import FAMILIES, Family, ranges_of, values_at, vectors_of
from jaxtdp._model.names import LINEAR_FAMILIES
from jaxtdp._tuning.problem import Problem
from jaxtdp._tuning.root import SPAN

_UNBOUNDED = 1e15


class Scale:
    """One family in one setting. x runs up to `top`."""

    def __init__(self, problem: Problem, family: Family) -> None:
        self.problem, self.family, law = problem, family, problem.law
        self.ranges = ranges_of(self.family, law.m)
        self.low, self.high = self.ranges[0, 0], min(self.ranges[0, 1], _UNBOUNDED)
        # For a straight line, Simes' identity settles m̃₁ = 0: its overshoot is t_m exactly.
        # Taking that as given lets λ reach α itself, where rounding could not decide.
        self.is_simes = not law.correlation and self.family in map(FAMILIES.get, LINEAR_FAMILIES)
        if self.is_simes:
            self.high *= law.alpha
        self.top = math.log(self.high - self.low)

    def parameters(self, x: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """`[..., parameters]` for `[...]` values of x and `[..., parameters − 1]` shapes."""
        scales = np.where(x >= self.top, self.high, self.low + np.exp(x))
        return np.concatenate([scales[..., None], shapes], axis=-1)

    def vectors(self, parameters: np.ndarray) -> np.ndarray:
        """`[points, m]`, checked, for `[points, parameters]`."""
        return vectors_of(self.family, self.problem.law.m, parameters)

    def values(self, parameters: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        """The same at some ranks only, unchecked."""
        return values_at(self.family, self.problem.law.m, parameters, ranks)

    def infeasible(self) -> str:
        """What to say if no λ meets the constraints."""
        return (
            f"no vector of the family {self.family.name!r} has γ* ≥ {self.problem.gamma} at alpha "
            f"= {self.problem.law.alpha:g}; the range of its first parameter must reach smaller "
            "vectors"
        )

    def guesses(self, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each shape: x, the slope there and the tightest row, from the approximation."""
        problem, m = self.problem, self.problem.law.m
        last = np.searchsorted(problem.limits, m) - 1
        # Spaced as cosines, the rows are dense at both ends, where the overshoots change fastest.
        angles = np.linspace(0, math.pi / 2, max(math.isqrt(m), 24))
        rows = np.unique(np.round(last * np.sin(angles) ** 2).astype(int))
        levels, members = problem.limits[rows] + 1, np.arange(len(shapes))

        low, width = np.full(len(shapes), self.top - SPAN), SPAN
        while True:
            # Each round keeps the quarter in which the largest score passes that of α.
            x = low[:, None] + width * np.arange(1, 5) / 4
            points = self.parameters(x, shapes[:, None].repeat(4, axis=1))
            t = self.values(points.reshape(x.size, -1), levels).reshape(*x.shape, -1)
            t = np.nan_to_num(t)
            if (t[:, 0] > t[:, -1] * (1 + 1e-12)).any():
                raise ValueError(
                    f"the critical values of the family {self.family.name!r} must grow with its "
                    f"first parameter, {next(iter(self.family.ranges))}"
                )
            scores = problem.approximation.scores(m, rows, levels, t)
            worst = scores.max(axis=2)
            passed = (worst[:, :3] <= special.ndtri(problem.law.alpha)).sum(axis=1)
            low, width = low + passed * width / 4, width / 4
            if width < 0.4 / math.sqrt(m):
                slopes = np.maximum((worst[:, 3] - worst[:, 0]) / (3 * width), 0.1)
                x = np.where(low + 1.5 * width > self.top, self.top, low + width / 2)
                return x, slopes, rows[scores[members, passed].argmax(axis=1)]

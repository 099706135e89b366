"""Draw whole data sets, subject by subject, for designs and noise that have no shortcut."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from jaxtdp._support import validate

ERRORS = ("normal", "heavy", "skewed")
EFFECTS = ("equal", "unequal")


@dataclass(frozen=True, eq=False)
class Conditions:
    """How the data depart from normal one-sample data with one effect. See `simulate`."""

    fwhm: float = 0.0
    noise: ArrayLike | None = None
    errors: str = "normal"
    effects: str = "equal"
    second_group: int | None = None
    variance_ratio: float = 1.0
    confounding: float = 0.0

    def __post_init__(self) -> None:
        validate.choice("errors", self.errors, ERRORS)
        validate.choice("effects", self.effects, EFFECTS)
        if validate.number("fwhm", self.fwhm) < 0:
            raise ValueError(f"fwhm must be at least 0, got {self.fwhm}")
        if validate.number("variance_ratio", self.variance_ratio) <= 0:
            raise ValueError(f"variance_ratio must be above 0, got {self.variance_ratio}")
        validate.number("confounding", self.confounding)
        if self.second_group is None:
            grouped = {"variance_ratio", "confounding"} & set(self.given)
            validate.unused(sorted(grouped), "without second_group there is one sample")
        if self.noise is not None:
            validate.unused(sorted({"fwhm", "errors"} & set(self.given)), "noise is given")

    @property
    def given(self) -> dict[str, object]:
        """Those that differ from their defaults."""
        given: dict[str, object] = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if field.name == "noise":
                if value is not None:
                    given["noise"] = "given"
            elif value != field.default:
                given[field.name] = value
        return given


@dataclass(frozen=True, eq=False)
class SimulatedSubjects:
    """The truth behind raw data. The false nulls are the first m₁ variables."""

    m: int
    m1: int
    n: int
    theta: float
    rho: float
    conditions: Conditions

    def __post_init__(self) -> None:
        if self.conditions.second_group is not None:
            validate.whole("second_group", self.conditions.second_group, 2, self.n - 2, " of n")
        if self.conditions.noise is not None and len(self._real) < self.n:
            raise ValueError(f"noise has {len(self._real)} subjects, and n = {self.n} are needed")

    @cached_property
    def groups(self) -> np.ndarray | None:
        size = self.conditions.second_group
        return None if size is None else (np.arange(self.n) >= self.n - size).astype(float)

    @cached_property
    def _real(self) -> np.ndarray:
        noise = validate.subjects_by_variables(
            "noise", validate.finite("noise", self.conditions.noise)
        )
        if noise.shape[1] != self.m or not noise.std(axis=0).all():
            raise ValueError(f"noise must have m = {self.m} columns that vary, got {noise.shape}")
        return (noise - noise.mean(axis=0)) / noise.std(axis=0)

    def _innovations(self, rng: np.random.Generator, *shape: int) -> np.ndarray:
        """With mean 0 and variance 1."""
        if self.conditions.errors == "heavy":
            return rng.standard_t(3, shape) / math.sqrt(3)
        if self.conditions.errors == "skewed":
            return rng.exponential(size=shape) - 1
        return rng.normal(size=shape)

    def _own_noise(self, rng: np.random.Generator) -> np.ndarray:
        if self.conditions.noise is not None:
            rows = self._real[rng.permutation(len(self._real))[: self.n]]
            return rows * rng.choice([-1, 1], (self.n, 1))
        if not self.conditions.fwhm:
            return self._innovations(rng, self.n, self.m)
        # The variables fill a square image row by row, cut from the middle of a larger field.
        sigma, side = self.conditions.fwhm / math.sqrt(8 * math.log(2)), math.isqrt(self.m - 1) + 1
        margin = math.ceil(4 * sigma)
        kernel = ndimage.gaussian_filter1d(np.eye(side + 2 * margin), sigma)[margin:-margin]
        kernel /= np.linalg.norm(kernel, axis=1, keepdims=True)
        field = self._innovations(rng, self.n, side + 2 * margin, side + 2 * margin)
        return (kernel @ field @ kernel.T).reshape(self.n, -1)[:, : self.m]

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray | None]:
        """Subjects × variables, and the confounder if there is one."""
        data = math.sqrt(1 - self.rho) * self._own_noise(rng)
        data += math.sqrt(self.rho) * self._innovations(rng, self.n, 1)
        effects = np.zeros(self.m)
        effects[: self.m1] = self.theta / math.sqrt(2)
        if self.conditions.effects == "unequal":
            effects[: self.m1] *= np.linspace(0.25, 1.75, self.m1) * (-1) ** np.arange(self.m1)
        if self.groups is None:
            return data + effects, None
        second = self.groups[:, None]
        data = data * self.conditions.variance_ratio ** (second / 2) + second * effects
        if not self.conditions.confounding:
            return data, None
        confounder = self.groups + rng.normal(size=self.n)
        return data + self.conditions.confounding * confounder[:, None], confounder

"""A critical vector together with everything that follows from it before any data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from inspect import getattr_static
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._design.deferred import Deferred
from jaxtdp._design.discoveries import look_up_bounds
from jaxtdp._design.effect_check import EffectCheck, with_effect_checked
from jaxtdp._design.file import read_design, write_design
from jaxtdp._design.theorems import gamma_star, lower_bound
from jaxtdp._design.worth import Worth
from jaxtdp._model import codes
from jaxtdp._model.alternatives import describe
from jaxtdp._model.bound import Bound
from jaxtdp._model.cuts import with_cuts_checked
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._model.display import Displayed
from jaxtdp._model.noticing import Accept, notice, noticing
from jaxtdp._model.p_values import WHEN_TRACED, PValues, as_p_values, step_up
from jaxtdp._support import validate
from jaxtdp._support.compile import host_function, in_float64
from jaxtdp._support.files import PathLike
from jaxtdp._support.tracers import refuse_traced

if TYPE_CHECKING:
    import jax
    import pandas as pd

_DEFERRED = {
    "quantiles": lambda deferred: deferred.whole.quantiles,
    "mean": lambda deferred: deferred.moments[0],
    "variance": lambda deferred: deferred.moments[1],
}


class _Parameters(Mapping[str, float]):
    """A mapping that cannot be changed and, unlike a mapping proxy, can be pickled."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = {name: float(value) for name, value in values.items()}

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


@dataclass(frozen=True, eq=False)
class Trace(Displayed):
    """The points that a search visited.

    Attributes:
        names: the family's parameters.
        params: `[steps, starts, parameters]`. A grid search has one step, and a start a point.
        objective: `[steps, starts]`, the quantity being maximised; NaN where nothing was feasible.
        endings: for each start of a gradient search, why it stopped: "settled", "joined"
            a start that had done better, "outclassed" by another peak, or "out of steps". Its
            last point is repeated from then on.
    """

    names: tuple[str, ...]
    params: np.ndarray
    objective: np.ndarray
    endings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        objective = validate.frozen(self.objective)
        params = validate.frozen(self.params).reshape(*objective.shape, len(self.names))
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "endings", tuple(self.endings))
        object.__setattr__(self, "params", params)
        object.__setattr__(self, "objective", objective)

    def to_frame(self) -> "pd.DataFrame":
        """The path as a table.

        Returns:
            A row for each `step` and `start`, with each parameter and the `objective`.
        """
        import pandas as pd

        steps, starts = self.objective.shape
        index = pd.MultiIndex.from_product([range(steps), range(starts)], names=["step", "start"])
        points = self.params.reshape(steps * starts, len(self.names))
        values = np.column_stack([points, self.objective.ravel()])
        return pd.DataFrame(values, index, [*self.names, "objective"])

    def _caption(self) -> list[str]:
        steps, starts = self.objective.shape
        visited = f"The points that a search visited: {steps:,} step(s) from {starts:,} start(s)."
        return [visited, f"They ended: {', '.join(self.endings)}."] if self.endings else [visited]


@dataclass(frozen=True, eq=False, repr=False)
class Design(Displayed):
    """A step-up test and the exact law of its number of rejections R. Made by `evaluate` or `tune`.

    From m = 10,000 on, and where many sizes were tuned together, `quantiles`, `mean` and `variance`
    may be computed only on first use.

    Attributes:
        critical_values: `[m]`.
        alternative: the assumed law of a false null's p-value.
        alpha: the error level.
        quantiles: `[m+1]`, the 1 − α quantile of R for each m̃₁.
        mean: `[m+1]`, the mean of R.
        variance: `[m+1]`, its variance.
        error: how far any probability of the law can be off. It is certified for independent
            tests, and estimated for correlated ones.
        correlation: the correlation assumed between any two tests.
        family: the name of the tuned family, or None.
        params: its parameters by name, such as "lambda" and "beta".
        trace: the path of a search over more than one parameter, or None.
        moment_error: 0 if `mean` and `variance` come from that law. Otherwise they are
            interpolated, and this is their relative error, which is estimated and not certified.
        diagnostics: what the search noticed about its result, such as an optimum on the edge of a
            range. None of them touches the level.
    """

    critical_values: np.ndarray
    # It may be a user's own object, whose own attributes they must be able to read.
    alternative: Any
    alpha: float
    quantiles: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    error: float
    correlation: float = 0.0
    family: str | None = None
    params: Mapping[str, float] = field(default_factory=dict)
    trace: Trace | None = None
    moment_error: float = 0.0
    diagnostics: tuple[Diagnostic, ...] = ()
    _deferred: ClassVar[Deferred | None] = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "critical_values", validate.frozen(self.critical_values))
        object.__setattr__(self, "mean", validate.frozen(self.mean))
        object.__setattr__(self, "variance", validate.frozen(self.variance))
        object.__setattr__(self, "quantiles", validate.frozen(self.quantiles, np.int64))
        object.__setattr__(self, "params", _Parameters(self.params))

    @classmethod
    def _lazy(cls, deferred: Deferred, **values: Any) -> "Design":
        """A design with a proven γ*, whose arrays are still to be computed."""
        nothing = np.empty(0)
        design = cls(deferred.null, quantiles=nothing, mean=nothing, variance=nothing, **values)
        # An attribute that is missing is looked up by `__getattr__`, which computes it.
        for name in _DEFERRED:
            object.__delattr__(design, name)
        object.__setattr__(design, "_deferred", deferred)
        object.__setattr__(design, "gamma", deferred.gamma)
        return design

    if not TYPE_CHECKING:  # or a type checker would accept any attribute

        def __getattr__(self, name: str) -> np.ndarray:
            if name not in _DEFERRED or not self._deferred:
                raise AttributeError(f"'Design' object has no attribute {name!r}")
            values = _DEFERRED[name](self._deferred)
            values = validate.frozen(values, values.dtype)
            object.__setattr__(self, name, values)
            return values

    @property
    def m(self) -> int:
        """The number of hypotheses."""
        return len(self.critical_values)

    @cached_property
    def gamma(self) -> Fraction:
        """γ*: the largest γ for which ⌈R·γ⌉ is a valid bound, whatever m₁ is."""
        return gamma_star(self.quantiles)

    @property
    def objective(self) -> float:
        """Σ E[R·γ*] over m̃₁ = 0..m. A perfect bound scores m(m + 1)/2."""
        return float(self.gamma) * float(self.mean.sum())

    @property
    def total_variance(self) -> float:
        """Σ Var[R·γ*] over m̃₁ = 0..m."""
        return float(self.gamma) ** 2 * float(self.variance.sum())

    @cached_property
    @in_float64
    def capped_objective(self) -> float:
        """Σ E[min(⌈R·γ*⌉, m̃₁)], which gives no credit for overshooting. Computed on first use."""
        if not self.gamma:
            return 0.0
        if self._deferred:
            return float(self._deferred.whole.mean_worth.sum())
        return float(self.expectation(np.minimum).sum())

    @host_function("jaxtdp.kernels.expectation")
    def expectation(self, worth: Worth, *, true_alternative: Any = None) -> np.ndarray:
        """E[worth(bound, m̃₁)] for each m̃₁, from the certified law.

        Args:
            worth: a function of two arrays of integers, as for `objective` in `tune`.
            true_alternative: the law that the false nulls follow, if not the assumed one.

        Returns:
            `[m+1]` means, by the number m̃₁ of false nulls.

        >>> import jaxtdp
        >>> design = jaxtdp.tune(20, jaxtdp.ZTest(3))
        >>> print(f"{design.expectation(lambda bound, m1: bound >= m1 - 2)[10]:.3f}")
        0.546
        """
        from jaxtdp._design.power import expectation_of

        return expectation_of(self, worth, true_alternative)

    @cached_property
    @in_float64
    def _effect_check(self) -> EffectCheck:
        return EffectCheck(self.m, self.alternative, self.correlation)

    def _too_many(self, rejections: int | np.ndarray, method: str) -> bool | np.ndarray:
        """Whether a count is unlikely under the assumed effect, even if every null is false."""
        # Past the last quantile inversion leaps to m, so it cannot wait for stronger evidence.
        if method != "stepup":
            return rejections > self.quantiles.max()
        if self._deferred is None:
            quantile, mean, variance = self.quantiles.max(), self.mean[-1], self.variance[-1]
        elif np.all(rejections <= self._deferred.surely_rejected):
            return False
        else:
            row = self._deferred.last_row
            quantile, mean, variance = row.quantiles[-1], row.mean[-1], row.variance[-1]
        return rejections > max(quantile, np.ceil(mean + 3 * np.sqrt(variance)))

    def discoveries_by_rejections(self, method: str = "stepup") -> np.ndarray:
        """The bound for each number of rejections, by "stepup" or "inversion".

        Returns:
            `[m+1]` integers. Entry r is the bound after r rejections.
        """
        if validate.choice("method", method, ("stepup", "inversion")) == "stepup":
            return lower_bound(np.arange(self.m + 1), self.gamma)
        counts = np.arange(self.m + 1)
        return np.minimum(np.maximum.accumulate(self.quantiles).searchsorted(counts), self.m)

    def discoveries(self, p_values: ArrayLike, method: str = "stepup") -> "jax.Array":
        """The bound of `[..., m]` p-values, under your own `jit` or `vmap`, with x64 on or off.

        It equals `bound(p_values, method).discoveries`, but checks none of the assumptions. Traced
        code cannot raise an error, so there a set with a NaN or a value outside [0, 1] gets −1.

        With x64 off, JAX rounds p-values to float32 before they are traced. One that may have lain
        above its critical value is then not rejected, so rounding never raises the bound.

        Args:
            p_values: one set, or a batch.
            method: "stepup" (⌈r·γ*⌉) or "inversion".

        Returns:
            `[...]` integers, as a JAX array.

        >>> import jax, jaxtdp
        >>> design = jaxtdp.evaluate([0.01, 0.02], jaxtdp.WorstCase())
        >>> print(jax.jit(design.discoveries)(np.array([[0.5, 0.001], [0.015, 0.018]])))
        [1 2]
        """
        by_rejections = self.discoveries_by_rejections(method)
        return look_up_bounds(p_values, self.critical_values, by_rejections)

    def bound(
        self,
        p_values: ArrayLike,
        method: str = "stepup",
        nan_policy: str = "raise",
        *,
        accept: Accept = (),
    ) -> Bound:
        """Bound the true discoveries among `[..., m]` p-values.

        Args:
            p_values: one set, or a batch. For a file, call `jaxtdp.bound(path, design=design)`.
            method: "stepup" (⌈r·γ*⌉) or "inversion".
            nan_policy, accept: as for `jaxtdp.bound`.

        Returns:
            A `Bound`, whose counts have the shape of the batch.
        """
        refuse_traced("Design.bound", WHEN_TRACED, p_values)
        data = as_p_values(p_values, nan_policy)
        with noticing(accept) as log:
            return with_cuts_checked(self._bound(data, method), data.values)._concluded(log)

    def _bound(self, data: PValues, method: str) -> Bound:
        by_rejections = self.discoveries_by_rejections(method)
        if data.m != self.m:
            after = f" after omitting {data.omitted}" if data.omitted else ""
            raise ValueError(
                f"the design is for m = {self.m} hypotheses, got {data.m} p-values{after}"
            )
        rejections, too_small = data.count(
            lambda ordered: step_up(ordered, self.critical_values), self._effect_check
        )
        if method == "stepup" and not self.gamma:
            notice(
                codes.EMPTY_BOUND,
                "γ* = 0, so the bound is empty (0) whatever the data: with no true discovery, "
                "this critical vector rejects something with a chance above alpha",
            )
        found = by_rejections[rejections]
        result = Bound(
            m=self.m,
            rejections=rejections,
            discoveries=found if np.ndim(found) else int(found),
            alpha=self.alpha,
            method=method,
            omitted=data.omitted,
            alternative=self.alternative,
            design=self,
        )
        return with_effect_checked(
            result, np.logical_or(too_small, self._too_many(rejections, method))
        )

    def power(
        self, m1: int, tdp: validate.Ratio, method: str = "stepup", *, true_alternative: Any = None
    ) -> float:
        """The exact chance that the bound reaches `tdp` when `m1` nulls are false.

        It assumes what the design does, and that every false null has exactly the same effect.

        Args:
            m1: the number of false nulls.
            tdp: the share of all m hypotheses that the bound is to reach.
            method: "stepup" or "inversion".
            true_alternative: the law that the false nulls follow, if not the assumed one. If it is
                stronger, the bound has no level, and a `TDPWarning` says so.

        Returns:
            That chance, as a float from 0 to 1.
        """
        from jaxtdp._design.power import power_of

        return power_of(self, m1, tdp, method, true_alternative)

    def error_rates(self, method: str = "stepup", *, true_alternative: Any = None) -> np.ndarray:
        """The exact chance P(bound > m̃₁) that the bound is too high, for each m̃₁.

        Under the assumed effect none exceeds α. Their error is absolute, as in `error`.

        Args:
            method: "stepup" or "inversion".
            true_alternative: the law that the false nulls follow, if not the assumed one.

        Returns:
            `[m+1]` chances, by the number m̃₁ of false nulls.
        """
        from jaxtdp._design.power import error_rates_of

        return error_rates_of(self, method, true_alternative)

    def save(self, path: PathLike) -> None:
        """Write the design as JSON, atomically. A user's own alternative keeps only its name."""
        write_design(self, path)

    @classmethod
    def load(cls, path: PathLike) -> "Design":
        """Read a saved design. A file that was damaged or edited is refused.

        Returns:
            The `Design` that was saved.
        """
        values, trace, capped = read_design(path)
        design = cls(**values, trace=Trace(**trace) if trace else None)
        object.__setattr__(design, "capped_objective", capped)
        return design

    def to_frame(self) -> "pd.DataFrame":
        """The critical vector as a table. The law of R is in `quantiles`, `mean` and `variance`.

        Returns:
            A row for each `rank` k from 1 to m: the `critical_value` t_k, and `discoveries`, the
            step-up bound if k hypotheses are rejected.
        """
        import pandas as pd

        columns = {
            "critical_value": self.critical_values,
            "discoveries": self.discoveries_by_rejections()[1:],
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, self.m + 1, name="rank"))

    def _caption(self) -> list[str]:
        score = "" if self._pending else f" and Σ E[R·γ*] = {self.objective:.2f}"
        tests = f"correlation {self.correlation:g}" if self.correlation else "independent tests"
        paragraphs = [
            f"A step-up test of {self.m:,} hypotheses at α = {self.alpha:g}, with "
            f"γ* = {self.gamma}{score}.",
            f"It assumes {tests}, and this effect: {describe(self.alternative)}.",
        ]
        tuned = [f"{name} = {value:.6g}" for name, value in self.params.items()]
        if self.family:
            tuned.insert(0, f"family {self.family}")
        if tuned:
            paragraphs.append(f"Tuned: {', '.join(tuned)}.")
        return paragraphs + [f"Noticed: {one}." for one in self.diagnostics]

    @property
    def _pending(self) -> bool:
        """Whether a large design's moments are still to come, which showing it must not start."""
        is_large = self._deferred is not None and self._deferred.is_large
        return is_large and getattr_static(self, "mean", None) is None

    def __repr__(self) -> str:
        objective = "" if self._pending else f"objective={self.objective:.2f}, "
        return (
            f"Design(m={self.m}, alpha={self.alpha:g}, family={self.family!r}, "
            f"params={self.params}, gamma={self.gamma}, {objective}"
            f"correlation={self.correlation:g}, alternative={describe(self.alternative)!r})"
        )

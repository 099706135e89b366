"""Bounds that hold for all sets at once, so that a set may be chosen after looking."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.calibration import Shape, calibrated_scale
from jaxtdp._bounds.cluster import Cluster
from jaxtdp._bounds.dispatch import Evidence, p_values_in
from jaxtdp._bounds.goeman_solari import TIE, goeman_solari_counts
from jaxtdp._model.bound import Bound, confidence
from jaxtdp._model.diagnostic import Diagnostic, codes_in, voids, weighed
from jaxtdp._model.display import Displayed
from jaxtdp._model.methods import METHODS
from jaxtdp._model.noticing import current_log
from jaxtdp._model.positions import flat_selection, positions_of
from jaxtdp._model.tests import Tests
from jaxtdp._resampling.result import Permutations, Selection
from jaxtdp._support import validate

if TYPE_CHECKING:
    import pandas as pd

    from jaxtdp._bounds.graphs import Adjacency
    from jaxtdp._model.families import Family

DEFAULT_SHAPE, DEFAULT_SHIFT = "bent", 27


@dataclass(frozen=True, eq=False, repr=False)
class Simultaneous(Displayed):
    """One calibration, from which the bounds of any number of sets hold together.

    Attributes:
        p_values: of all hypotheses, with NaN for those that were omitted.
        critical_values: `[m]`. With chance 1 − α, the k-th smallest true null's p-value is at
            least the k-th of these, for every k.
        alpha: the chance, at most, that any bound is too high.
        method: "goeman_solari" or "permutation".
        family: the shape of the critical values in words, or None for "goeman_solari".
        scale: their scale λ, or None.
        names: the hypotheses' names, if they have any.
        diagnostics: all that was noticed on the way. Every bound from here carries them.
    """

    p_values: np.ndarray
    critical_values: np.ndarray
    alpha: float
    method: str
    family: str | None
    scale: float | None
    names: tuple[Hashable, ...] | None
    # For each hypothesis, the first k whose critical value it passes; m + 1 if there is none.
    _first_rank: np.ndarray
    _tests: Tests | None = field(default=None)
    _shape: tuple[int, ...] | None = None
    # The statistics, if they have signs.
    _signed: np.ndarray | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    # Whether it is over the members of some sets alone, which must then be fixed in advance.
    _is_of_union: bool = False

    def __post_init__(self) -> None:
        self.p_values.flags.writeable = self.critical_values.flags.writeable = False

    @property
    def m(self) -> int:
        """The number of hypotheses, without those omitted."""
        return len(self.critical_values)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of one subject's data, such as times × channels. `p_values` is flat, in C order."""
        return self._shape or self.p_values.shape

    def bound(self, selection: Selection = slice(None)) -> Bound:
        """The bound for any set: a Boolean mask, positions or names. The default is all.

        A mask may be flat or in `shape`, and a tuple is an index for each of several axes.

        Returns:
            A `Bound`, which holds together with all others from this calibration.
        """
        flat = flat_selection(selection, self.shape)
        chosen = positions_of(flat, len(self.p_values), self.names)
        tested = chosen[~np.isnan(self.p_values[chosen])]
        # d(S) = max_k #{i in S that pass t_k} − k + 1, and no k above |S| can give more than 0.
        ranks = self._first_rank[tested]
        passing = np.cumsum(np.bincount(ranks[ranks <= len(tested)])[1:])
        found = int(np.max(passing - np.arange(len(passing)), initial=0))
        return Bound(
            m=len(tested),
            rejections=found,
            discoveries=found,
            alpha=self.alpha,
            method=self.method,
            omitted=len(chosen) - len(tested),
            tests=self._tests,
            simultaneous=self,
            selection=tested,
            diagnostics=self.diagnostics,
        )

    @cached_property
    def order(self) -> np.ndarray:
        """`[m]`: the positions of the hypotheses, from the smallest p-value up."""
        return validate.frozen(np.argsort(self.p_values, kind="stable")[: self.m], np.intp)

    def curve(self) -> np.ndarray:
        """Bound every top list.

        Returns:
            `[m]`: the bound for the 1, 2, ..., m smallest p-values.
        """
        excess = np.arange(2, self.m + 2) - self._first_rank[self.order]
        return np.maximum.accumulate(np.maximum(excess, 0))

    def largest(self, tdp: validate.Ratio) -> np.ndarray:
        """Find the longest top list whose TDP is at least `tdp`.

        Returns:
            Its positions, from the smallest p-value up. It may be empty.
        """
        share, sizes = validate.ratio(tdp, "tdp"), np.arange(1, self.m + 1)
        reached = sizes[self.curve() * share.denominator >= sizes * share.numerator]
        return self.order[: reached.max(initial=0)].copy()

    def clusters(
        self,
        adjacency: "Adjacency",
        *,
        p: float | None = None,
        tdp: validate.Ratio | None = None,
        signs: ArrayLike | None = None,
    ) -> list[Cluster]:
        """The clusters on a graph, largest first. Their bounds hold together, at every threshold.

        Args:
            adjacency: a SciPy sparse matrix with a row and a column for each of `p_values`. Any
                entry other than 0, in either direction, is an edge. For a `shape` of several axes
                it may be that of the last alone, the channels; each of the others is then a line.
            p: clusters are formed of the p-values below this.
            tdp: in place of `p`: the largest clusters, of any threshold, that reach this TDP.
            signs: a statistic or an effect for each hypothesis. Opposite signs never share a
                cluster. The default is the t statistics of `permute`; p-values alone have none.

        Returns:
            A `Cluster` for each, with its `positions` and `bound`.

        >>> from scipy import sparse
        >>> from jaxtdp import simultaneous
        >>> every = simultaneous([1e-6, 2e-5, 0.3, 1e-4, 0.02, 0.7])
        >>> for cluster in every.clusters(sparse.eye_array(6, k=1), p=0.05):
        ...     print(cluster.positions, cluster.bound.discoveries)
        [0 1] 2
        [3 4] 1
        """
        from jaxtdp._bounds.forest import Forest  # SciPy's graphs are slow to load
        from jaxtdp._bounds.graphs import among, checked_graph

        if (p is None) == (tdp is None):
            raise ValueError("give exactly one of p and tdp")
        share = None if tdp is None else validate.ratio(tdp, "tdp")
        below = np.inf if p is None else validate.number("p", p)
        if p is not None and not 0 < below <= 1:
            raise ValueError(f"p must be a p-value, above 0 and at most 1, got {below:g}")
        edges, sides = partial(among, checked_graph(adjacency, self.shape)), self._signs(signs)
        forest = Forest.of(self.p_values < below, -self.p_values, sides, self._first_rank, edges)
        return [
            Cluster(
                positions=validate.frozen(np.sort(members), np.intp),
                bound=self.bound(np.sort(members)),
                sign=int(sides[members[0]]),
                peak=int(members[0]),
                _shape=self.shape,
            )
            for members in forest.clusters(share)
        ]

    def to_frame(self) -> "pd.DataFrame":
        """The top lists as a table.

        Returns:
            A row for each hypothesis, from the smallest p-value up, by name or position. It has
            the `pvalue`, and the `size`, `discoveries` and `tdp` of the list that ends there.
            `diagnostics` has the codes.
        """
        import pandas as pd

        sizes, found = np.arange(1, self.m + 1), self.curve()
        names = self.order if self.names is None else [self.names[k] for k in self.order]
        columns = {
            "size": sizes,
            "discoveries": found,
            "tdp": found / sizes,
            "diagnostics": codes_in(self.diagnostics),
        }
        return pd.DataFrame({"pvalue": self.p_values[self.order], **columns}, names)

    def _caption(self) -> list[str]:
        return self.bound()._caption()

    def _applied_to(self, p_values: np.ndarray) -> "Simultaneous":
        """The same critical values for hypotheses outside the union too, with no guarantee."""
        if not self._is_of_union:
            return self
        first = _first_ranks(self.critical_values, p_values)
        return replace(self, p_values=p_values, _first_rank=first)

    def _signs(self, given: ArrayLike | None) -> np.ndarray:
        if given is None:
            return np.zeros(len(self.p_values)) if self._signed is None else np.sign(self._signed)
        values = validate.floats("signs", given)
        if values.shape not in (self.shape, self.p_values.shape):
            raise ValueError(f"signs must have the shape {self.shape}, got {values.shape}")
        if np.isnan(values.ravel()[~np.isnan(self.p_values)]).any():
            raise ValueError("signs is NaN for a hypothesis that has a p-value")
        return np.sign(values.ravel())

    def __repr__(self) -> str:
        shape = f", {self.family}, λ = {self.scale:.6g}" if self.family else ""
        level = f"{confidence(self.alpha)} confidence"
        if voids(self.diagnostics):
            level = "no confidence level"
        return f"Simultaneous({self.m} hypotheses, {level}, {self.method}{shape})"


def calibrated(
    tests: Evidence,
    alpha: float,
    method: str,
    family: "str | Family" = DEFAULT_SHAPE,
    shift: float = DEFAULT_SHIFT,
    **tuning: object,
) -> Simultaneous:
    """The calibration over all hypotheses, with what the running analysis has noticed so far."""
    validate.unused(tuning, "a simultaneous bound tunes nothing")
    has_shape = not isinstance(family, str) or (family, shift) != (DEFAULT_SHAPE, DEFAULT_SHIFT)
    if isinstance(tests, Permutations) and METHODS[method].needs_permutations:
        every = _by_permutation(tests, alpha, family, shift)
    elif has_shape:
        raise ValueError("family and shift apply to permutations; p-values alone take neither")
    else:
        every = _by_simes(p_values_in(tests), alpha)
    if isinstance(tests, Permutations):
        every = replace(
            every,
            names=tests.names,
            _tests=tests._tests(method, alpha),
            _shape=tests.shape,
            _signed=tests.statistics if tests._has_sides else None,
        )
    log, scheme = current_log(), every._tests.scheme if every._tests else None
    return replace(every, diagnostics=weighed(log.found, scheme, log.accepted))


def _by_simes(p_values: np.ndarray, alpha: float) -> Simultaneous:
    values = p_values.copy()
    if values.ndim != 1 or np.isnan(values).all():
        raise ValueError(f"p_values must be one vector with a p-value, got shape {values.shape}")
    ordered = np.sort(values[~np.isnan(values)])
    m = len(ordered)
    # Hommel's h: the size of the largest set that Simes' test does not reject.
    h = m - int(goeman_solari_counts(ordered[None], alpha)[0])
    critical = np.minimum(np.arange(1, m + 1) * alpha / h, 1.0) if h else np.ones(m)
    first = np.clip(np.nan_to_num(np.ceil(values * h / (alpha * TIE)), nan=m + 1), 1, m + 1)
    return Simultaneous(
        p_values=values,
        critical_values=critical,
        alpha=alpha,
        method="goeman_solari",
        family=None,
        scale=None,
        names=None,
        _first_rank=first.astype(int),
    )


def _by_permutation(
    null: Permutations, alpha: float, family: "str | Family", shift: float
) -> Simultaneous:
    tested = null._tested()
    shape = Shape(family, shift, len(tested))
    scale = calibrated_scale(tested, shape, alpha)
    critical = shape.at(scale, np.arange(1, len(tested) + 1))
    return Simultaneous(
        p_values=null.p_values,
        critical_values=critical,
        alpha=alpha,
        method="permutation",
        family=shape.words,
        scale=scale,
        names=null.names,
        _first_rank=_first_ranks(critical, null.p_values),
    )


def _first_ranks(critical_values: np.ndarray, p_values: np.ndarray) -> np.ndarray:
    return critical_values.searchsorted(p_values, side="right") + 1

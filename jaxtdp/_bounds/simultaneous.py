"""Bounds that hold for all sets at once, so that a set may be chosen after looking."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._bounds.calibration import Shape, calibrated_scale
from jaxtdp._bounds.cluster import Cluster
from jaxtdp._bounds.goeman_solari import TIE, goeman_solari_counts
from jaxtdp._bounds.request import method_for
from jaxtdp._model.bound import Bound, confidence
from jaxtdp._model.contradictions import with_map_doubted, with_tests
from jaxtdp._model.method import Tests
from jaxtdp._model.p_values import check_p_values
from jaxtdp._model.positions import flat_selection, positions_of
from jaxtdp._resampling.result import Permutations, Selection
from jaxtdp._support import validate

if TYPE_CHECKING:
    from jaxtdp._bounds.graphs import Adjacency
    from jaxtdp._model.families import Family

DEFAULT_SHAPE, DEFAULT_SHIFT = "bent", 27


@dataclass(frozen=True, eq=False, repr=False)
class Simultaneous:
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
    # Why the map that the p-values came from may hold something else.
    _map_doubt: str | None = None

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
        """
        flat = flat_selection(selection, self.shape)
        chosen = positions_of(flat, len(self.p_values), self.names)
        tested = chosen[~np.isnan(self.p_values[chosen])]
        # d(S) = max_k #{i in S that pass t_k} − k + 1, and no k above |S| can give more than 0.
        ranks = self._first_rank[tested]
        passing = np.cumsum(np.bincount(ranks[ranks <= len(tested)])[1:])
        found = int(np.max(passing - np.arange(len(passing)), initial=0))
        result = Bound(
            m=len(tested),
            rejections=found,
            discoveries=found,
            alpha=self.alpha,
            method=self.method,
            omitted=len(chosen) - len(tested),
            simultaneous=self,
            selection=tested,
        )
        if self._map_doubt:
            result = with_map_doubted(result, self._map_doubt)
        return with_tests(result, self._tests) if self._tests else result

    @cached_property
    def order(self) -> np.ndarray:
        """`[m]`: the positions of the hypotheses, from the smallest p-value up."""
        return validate.frozen(np.argsort(self.p_values, kind="stable")[: self.m], np.intp)

    def curve(self) -> np.ndarray:
        """`[m]`: the bound for the 1, 2, ..., m smallest p-values."""
        excess = np.arange(2, self.m + 2) - self._first_rank[self.order]
        return np.maximum.accumulate(np.maximum(excess, 0))

    def largest(self, tdp: validate.Ratio) -> np.ndarray:
        """The positions of the longest top list whose TDP is at least `tdp`. It may be empty."""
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

        >>> from scipy import sparse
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
        if self.bound().contradictions:
            level = "no confidence level"
        return f"Simultaneous({self.m} hypotheses, {level}, {self.method}{shape})"


def simultaneous(
    p_values: ArrayLike | Permutations,
    alpha: float = 0.05,
    family: "str | Family" = DEFAULT_SHAPE,
    shift: float = DEFAULT_SHIFT,
    *,
    nan_policy: str = "raise",
    method: str | None = None,
) -> Simultaneous:
    """Calibrate once, and then bound any sets, chosen before or after looking at the data.

    From p-values this is closed testing with Simes' test (Goeman, Meijer, Krebs and Solari 2019),
    which needs positive dependence. From `Permutations` it holds under any dependence (Hemerik,
    Solari and Goeman 2019). Give all hypotheses that a set could be chosen from.

    Args:
        p_values: `[m]`, or the result of `permute`.
        alpha: the chance, at most, that any bound is too high.
        family: for permutations, the shape of the critical values, fixed before you see the data:
            "bent" is k²/((k + δ)·m), and "shifted" is (k − δ)₊/(m − δ). A `Family` must have its
            scale as its only parameter.
        shift: δ. A larger one favours large sets.
        nan_policy: "raise", or "omit" to leave missing p-values out of every set.
        method: "permutation" or "goeman_solari". Left out, it is "permutation" for `Permutations`.

    >>> every = simultaneous([1e-6, 2e-5, 0.3, 1e-4, 0.02, 0.7])
    >>> every.bound([0, 1, 2]).discoveries, every.curve().tolist(), every.largest(0.75).tolist()
    (2, [1, 2, 3, 3, 3, 3], [0, 1, 3, 4])
    """
    alpha = validate.level(alpha)
    has_shape = not isinstance(family, str) or (family, shift) != (DEFAULT_SHAPE, DEFAULT_SHIFT)
    row = method_for(method, False, isinstance(p_values, Permutations), after_looking=True)
    if has_shape and not row.needs_permutations:
        raise ValueError("family and shift apply to permutations; p-values alone take neither")
    if not isinstance(p_values, Permutations):
        return _by_simes(p_values, alpha, nan_policy)
    if row.needs_permutations:
        every = _by_permutation(p_values, alpha, family, shift)
    else:
        every = _by_simes(p_values.p_values, alpha, "omit")
    return replace(
        every,
        names=p_values.names,
        _tests=p_values._tests(row.name, alpha),
        _shape=p_values.shape,
        _signed=p_values.statistics if p_values._has_sides else None,
    )


def _by_simes(p_values: ArrayLike, alpha: float, nan_policy: str) -> Simultaneous:
    values = validate.floats("p_values", p_values).copy()
    if values.ndim != 1 or np.isnan(values).all():
        raise ValueError(f"p_values must be one vector with a p-value, got shape {values.shape}")
    check_p_values(values, nan_policy)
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
        names=_index_of(p_values),
        _first_rank=first.astype(int),
    )


def _index_of(p_values: object) -> tuple[Hashable, ...] | None:
    """The names in a pandas Series, which is recognised without loading pandas."""
    if hasattr(p_values, "iloc") and hasattr(p_values, "index"):
        return tuple(p_values.index)
    return None


def _by_permutation(
    null: Permutations, alpha: float, family: "str | Family", shift: float
) -> Simultaneous:
    tested = null._tested().permutations
    shape = Shape(family, shift, len(tested))
    scale = calibrated_scale(tested, shape, alpha)
    critical = shape.at(scale, np.arange(1, len(tested) + 1))
    first = critical.searchsorted(null.p_values, side="right") + 1
    return Simultaneous(
        p_values=null.p_values,
        critical_values=critical,
        alpha=alpha,
        method="permutation",
        family=shape.words,
        scale=scale,
        names=null.names,
        _first_rank=first,
    )

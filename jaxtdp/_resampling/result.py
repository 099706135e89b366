"""The tests of many variables, together with the same tests on transformed subjects."""

import math
from collections.abc import Hashable, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from jaxtdp._model.diagnostic import Diagnostic, warnings_in, weighed
from jaxtdp._model.display import Displayed
from jaxtdp._model.methods import METHODS
from jaxtdp._model.positions import flat_selection, positions_of
from jaxtdp._model.tests import Tests
from jaxtdp._support import validate

if TYPE_CHECKING:  # They load pandas and JAX.
    import pandas as pd

    from jaxtdp._resampling.fitted import Fitted, Given
    from jaxtdp._resampling.sources import Source

# A Boolean mask, positions or names; or an index for each axis of the variables' shape.
Selection = ArrayLike | slice | Set[int] | Set[str] | tuple[ArrayLike | slice, ...]

UNTESTABLE = "constant or incomplete"
# The level for which `Permutations` describes itself.
_USUAL_ALPHA = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Permutations(Displayed):
    """The result of `permute`. Give it, or `null[variables]`, to `bound` or `simultaneous`.

    Variables are chosen by a Boolean mask, by position, or by name. If they have a `shape` such
    as times × channels, arrays and positions are flat, in C order; a mask of that shape selects
    too, and so does an index for each axis, as in `null[10:20, :]`.

    Attributes:
        p_values: `[m]`, of the data as they are. NaN for a constant or incomplete variable, which
            every bound omits and counts.
        statistics: `[m]`, their t or F statistics; None for `from_p_values`.
        effects: `[m]`, the contrast's estimates: a mean, a difference or a slope. For counts they
            are log2 fold changes. None for an F test and for `from_p_values`.
        names: the variables' names, if the data had any.
        means: `[m]`, over all samples; for counts, of the log2 counts per million.
        subjects: the names of the samples that were used, or of their units.
        notes: what was left out, and why.
        dropped: how many variables have no test, by reason, before any were selected.
        normalisation_factors: for counts, what each sample's number of reads was multiplied by;
            with a unit, that of each sum.
        read: for a file, its `id_column`, its number of `rows`, and those `dropped` by reason.
    """

    p_values: np.ndarray
    statistics: np.ndarray | None
    effects: np.ndarray | None
    names: tuple[Hashable, ...] | None
    _null: "Fitted | Given"
    means: np.ndarray | None = None
    subjects: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    dropped: Mapping[str, int] = field(default_factory=dict)
    normalisation_factors: np.ndarray | None = None
    _shape: tuple[int, ...] | None = None
    read: Mapping[str, object] = field(default_factory=dict)
    # What was noticed and what was accepted. Each bound weighs them for its own scheme.
    _found: tuple[Diagnostic, ...] = ()
    _accepted: frozenset[str] = frozenset()
    # Whether `names` come from a column that the reader chose.
    _are_names_guessed: bool = False

    def __post_init__(self) -> None:
        for values in (self.p_values, self.statistics, self.effects, self.means):
            if values is not None:
                values.flags.writeable = False

    @classmethod
    def from_p_values(cls, matrix: ArrayLike) -> Self:
        """From the `[B, m]` p-values of your own test, with the observed ones in the first row.

        Every variable must get the same transformation in a row. One with a NaN is omitted. The
        variables may have several axes, as in `[B, times, channels]`.

        Returns:
            `Permutations` with no statistics and no effects.

        >>> Permutations.from_p_values([[0.01, 0.4], [0.7, 0.2], [0.3, 0.9]]).p_values
        array([0.01, 0.4 ])
        """
        from jaxtdp._resampling.fitted import Given

        values = validate.floats("matrix", matrix).copy()
        if values.ndim < 2 or len(values) < 2 or not values.size:
            raise ValueError(
                "matrix must be [B, m]: the observed p-values, then a row for each further "
                f"transformation; got shape {values.shape}"
            )
        validate.probabilities("matrix", values, allow_nan=True)
        shape, values = values.shape[1:], values.reshape(len(values), -1)
        observed = np.where(np.isnan(values).any(axis=0), np.nan, values[0])
        names = tuple(matrix.columns) if hasattr(matrix, "columns") else None
        return cls(observed, None, None, names, Given(values), _shape=shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of one subject's data. A selection is flat."""
        return self._shape or (len(self),)

    @property
    def description(self) -> str:
        """The tests and the transformations, in words."""
        return self._null.permuted_tests(_USUAL_ALPHA).description

    @property
    def scheme(self) -> str | None:
        """How a bound with α = 0.05 transforms the subjects.

        It is None for `from_p_values`, and with a `min_effect`. A smaller α can turn the default
        into "rotate". Each bound says what it used.
        """
        return self._null.scheme(_USUAL_ALPHA)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """All that was noticed, as severe as it is for a permutation bound with α = 0.05."""
        return weighed(self._found, self.scheme, self._accepted)

    @property
    def count(self) -> int:
        """B: the number of transformations, the identity included. Of two sets, the smaller."""
        return min(source.count for source in self._null.sources(_USUAL_ALPHA))

    @property
    def prior_df(self) -> float:
        """The degrees of freedom that moderation adds, or 0."""
        return self._null.prior_df

    @property
    def min_effect(self) -> float:
        """A discovery is an effect that is larger than this in size."""
        return self._null.plain_tests().min_effect

    @property
    def omitted(self) -> int:
        """How many variables have no test."""
        return int(np.isnan(self.p_values).sum())

    def __len__(self) -> int:
        return len(self.p_values)

    def __getitem__(self, variables: Selection) -> Self:
        chosen = positions_of(flat_selection(variables, self.shape), len(self), self.names)
        return replace(
            self,
            p_values=self.p_values[chosen],
            statistics=None if self.statistics is None else self.statistics[chosen],
            effects=None if self.effects is None else self.effects[chosen],
            names=None if self.names is None else tuple(self.names[k] for k in chosen),
            _null=self._null.of(chosen),
            means=None if self.means is None else self.means[chosen],
            _shape=None,
        )

    # Indexing would otherwise make this a sequence, of ever smaller selections.
    __iter__ = None

    def __repr__(self) -> str:
        return f"Permutations({len(self)} variables: {self.description})"

    def to_frame(self) -> "pd.DataFrame":
        """The tests as a table.

        Returns:
            Every variable's `mean`, `effect`, `statistic` and `pvalue`, as far as it has them.
        """
        import pandas as pd

        columns = {
            "mean": self.means,
            "effect": self.effects,
            "statistic": self.statistics,
            "pvalue": self.p_values,
        }
        known = {name: values for name, values in columns.items() if values is not None}
        return pd.DataFrame(known, None if self.names is None else list(self.names))

    def _caption(self) -> list[str]:
        return [f"{len(self):,} variables: {self.description}.", *warnings_in(self.diagnostics)]

    def _tests(self, method: str, alpha: float) -> Tests:
        """What a bound by this method rests on."""
        if METHODS[method].needs_permutations:
            return self._null.permuted_tests(alpha)
        return self._null.plain_tests()

    @property
    def _left_out(self) -> Mapping[str, int]:
        """The variables with no test, by reason. A selection of them does not know the reasons."""
        is_whole = sum(self.dropped.values()) == np.isnan(self.p_values).sum()
        return cast(Mapping[str, int], self.read.get("dropped", self.dropped)) if is_whole else {}

    @property
    def _has_sides(self) -> bool:
        """False for F tests."""
        return self.effects is not None

    def _tested(self) -> Self:
        """The variables that have a test."""
        if self.omitted == len(self):
            cause = f"all {len(self)} are {UNTESTABLE}" if len(self) else "got none"
            raise ValueError(f"a bound needs at least one variable with a test: {cause}")
        return self[~np.isnan(self.p_values)] if self.omitted else self

    def _contradicts(self, correlation: float) -> bool:
        """Whether the variables are correlated otherwise than assumed."""
        from jaxtdp._model.correlation import contradicts

        errors = self._null.errors()
        if errors is None:
            return False
        residuals, df = errors
        return contradicts(residuals, correlation, df)

    def _grown_to(self, count: float) -> Self:
        """With up to this many transformations, unless the user has stated their number."""
        return replace(self, _null=self._null.grown_to(round(count)))

    def _with_enough_for(self, alpha: float) -> Self:
        """With the transformations that a test at this level needs to have some power."""
        from jaxtdp._resampling.schemes import ENOUGH  # It loads pandas.

        return self._grown_to(ENOUGH / alpha)

    def _least_alpha(self, alpha: float) -> float:
        """The smallest level at which the transformations for `alpha` can give a discovery."""
        return max(source.ties() / source.count for source in self._null.sources(alpha))

    def _sources(self, alpha: float, sets: int = 1) -> list[tuple["Source", int]]:
        """Each set of transformations, for α shared among `sets`, with its ⌊αB⌋."""
        return [(one, _allowed(one, alpha, sets)) for one in self._null.sources(alpha / sets)]


def _allowed(source: "Source", alpha: float, sets: int) -> int:
    """A test rejects if no more than this many rows reach the data."""
    # 0.29·100 is 28.999999999999996.
    allowed = math.floor(alpha / sets * source.count * (1 + 1e-12))
    ties = source.ties()
    if allowed >= ties:
        return allowed
    level = f"alpha = {alpha:g}"
    if sets > 1:
        level += f" shared among {sets} sets (joint)"
    needed = math.ceil(ties * sets / alpha * (1 - 1e-12))
    if source.complete:
        raise ValueError(
            f"too few subjects for {level}: they allow only {source.count} distinct "
            f"transformations, and {needed:,} are needed for any discovery. Rotations have no such "
            "limit, and assume normal errors (`scheme='rotate'`)"
        )
    raise ValueError(
        f"{source.count:,} permutations are too few for {level}: at least {needed:,} are needed "
        f"for any discovery, and {10 * needed:,} for good power (`permutations=`)"
    )

"""What a `Bound` knows of the design or the calibration behind it. Higher layers make those."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from jaxtdp._support.files import PathLike


class TunedVector(Protocol):
    """A `Design`."""

    @property
    def m(self) -> int: ...

    @property
    def alpha(self) -> float: ...

    @property
    def alternative(self) -> Any: ...

    @property
    def correlation(self) -> float: ...

    @property
    def critical_values(self) -> np.ndarray: ...

    @property
    def family(self) -> str | None: ...

    @property
    def params(self) -> Mapping[str, float]: ...

    @property
    def gamma(self) -> Fraction: ...

    @property
    def quantiles(self) -> np.ndarray: ...

    @property
    def mean(self) -> np.ndarray: ...

    @property
    def variance(self) -> np.ndarray: ...

    @property
    def objective(self) -> float: ...

    @property
    def error(self) -> float: ...

    def save(self, path: PathLike) -> None: ...


class Calibration(Protocol):
    """A `Simultaneous`."""

    @property
    def m(self) -> int: ...

    @property
    def alpha(self) -> float: ...

    @property
    def p_values(self) -> np.ndarray: ...

    @property
    def critical_values(self) -> np.ndarray: ...

    @property
    def family(self) -> str | None: ...

    @property
    def scale(self) -> float | None: ...

    @property
    def names(self) -> tuple[Hashable, ...] | None: ...

    @property
    def order(self) -> np.ndarray: ...

    @property
    def _first_rank(self) -> np.ndarray: ...

    @property
    def _is_of_union(self) -> bool: ...

    def bound(self, selection: Any = ...) -> Any: ...

    def curve(self) -> np.ndarray: ...

    def largest(self, tdp: float | Fraction | str) -> np.ndarray: ...

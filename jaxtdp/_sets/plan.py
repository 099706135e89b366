"""What the jobs of many sets share, checked before any long work."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from jaxtdp._bounds.request import can_permute, method_for
from jaxtdp._model.methods import METHODS, Dependence, Method
from jaxtdp._sets.sizes import Sizes
from jaxtdp._support import validate

if TYPE_CHECKING:
    from jaxtdp._model.alternatives import Alternative


class Inputs(Enum):
    """What the data offer, which decides the methods that can run, and the default one."""

    P_VALUES = auto()
    PERMUTATIONS = auto()
    # P-values, and an estimate of each set's effect.
    ESTIMATED_EFFECT = auto()


@dataclass(frozen=True)
class Level:
    """How the error level α is shared among the sets, and how the bounds are made."""

    alpha: float
    method: str
    joint: bool = False
    simultaneous: bool = False
    is_method_stated: bool = True


@dataclass(frozen=True, eq=False)
class Plan:
    """The keywords that the functions for sets, groups, regions and clusters have in common.

    `options` are forwarded to `bound`, the stated alternative among them, or to `simultaneous`.
    """

    level: Level
    sizes: Sizes
    options: Mapping[str, Any]
    executor: Executor | None

    @classmethod
    def of(
        cls,
        alternative: "Alternative | None",
        alpha: float,
        inputs: Inputs = Inputs.P_VALUES,
        /,
        *,
        method: str | None = None,
        joint: bool = False,
        simultaneous: bool = False,
        min_size: int | None = None,
        max_size: int | None = None,
        executor: Executor | None = None,
        **options: Any,
    ) -> "Plan":
        if joint and simultaneous:
            raise ValueError("simultaneous bounds hold together already, so they take no joint")
        chosen = method_for(
            method,
            has_effect=alternative is not None or inputs is Inputs.ESTIMATED_EFFECT,
            has_permutations=inputs is Inputs.PERMUTATIONS,
            after_looking=simultaneous,
        )
        if alternative is not None:
            options["alternative"] = alternative
        level = Level(
            validate.level(alpha), chosen.name, bool(joint), bool(simultaneous), method is not None
        )
        return cls(level, Sizes(min_size, max_size), options, executor)

    @classmethod
    def for_tests(
        cls, given: object, alternative: "Alternative | None", alpha: float, /, **keywords: Any
    ) -> "Plan":
        """`given` is `Permutations`, p-values, or their file."""
        permutes = can_permute(given, keywords.get("method"), alternative is not None)
        inputs = Inputs.PERMUTATIONS if permutes else Inputs.P_VALUES
        return cls.of(alternative, alpha, inputs, **keywords)

    def at(self, alpha: float) -> "Plan":
        """The same method, with this level for each bound."""
        return replace(self, level=replace(self.level, alpha=alpha, joint=False))

    def with_alpha(self, alpha: float) -> "Plan":
        """The same plan, with another α to share in the same way."""
        return replace(self, level=replace(self.level, alpha=alpha))

    def by_simes(self) -> "Plan":
        """The same level by Goeman–Solari's method, which is too quick to need an executor."""
        level = replace(self.level, method="goeman_solari")
        return replace(self, level=level, options={}, executor=None)

    @property
    def method(self) -> Method:
        return METHODS[self.level.method]

    @property
    def assumes_independence(self) -> bool:
        return self.method.dependence is Dependence.INDEPENDENT

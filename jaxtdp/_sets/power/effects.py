"""The true effect of a planned study and the one that its analysis assumes, as t-tests."""

import math
from dataclasses import dataclass
from typing import Self

from jaxtdp._design.power import SAME_EFFECT
from jaxtdp._engine.cdfs import check_direction
from jaxtdp._model.alternatives import TTest
from jaxtdp._support import validate

# An effect that needs more is surely a slip, and a search among such sizes takes long.
_MOST_SUBJECTS = 10**9


@dataclass(frozen=True)
class Effect:
    """The effect of every false null, as one of θ and d, and the tests that look for it."""

    theta: float | None
    given_d: float | None
    sided: str
    two_groups: bool

    @classmethod
    def checked(
        cls,
        theta: float | None,
        cohens_d: float | None,
        sided: str,
        two_groups: bool,
        prefix: str = "",
    ) -> Self:
        """`prefix` is what the names of the two keywords start with."""
        theta_name, d_name = f"{prefix}theta", f"{prefix}cohens_d"
        if (theta is None) == (cohens_d is None):
            given = "neither" if theta is None else "both"
            raise ValueError(
                f"give exactly one of {theta_name} and {d_name} (θ = √2·d), got {given}"
            )
        if theta is None:
            return cls(None, validate.effect(d_name, cohens_d), sided, two_groups)
        if two_groups:
            raise ValueError(
                f"{theta_name} is the effect in one sample; for two groups give {d_name}"
            )
        return cls(validate.effect(theta_name, theta), None, sided, two_groups)

    @property
    def cohens_d(self) -> float:
        if self.theta is not None:
            return self.theta / math.sqrt(2)
        assert self.given_d is not None
        return self.given_d

    def test_with(self, size: int) -> TTest:
        """The test on this many subjects, or as many in each group."""
        if self.two_groups:
            test = TTest.two_sample(size, size, cohens_d=self.cohens_d, sided=self.sided)
        else:
            test = TTest.one_sample(size, theta=self.theta, cohens_d=self.given_d, sided=self.sided)
        check_direction(test)
        return test

    def size_for(self, noncentrality: float) -> int:
        """The number of subjects at which the test comes nearest to this noncentrality."""
        groups = 2 if self.two_groups else 1
        ratio = noncentrality / self.cohens_d
        size = groups * ratio * ratio
        if size > _MOST_SUBJECTS:
            raise ValueError(
                f"an effect of d = {self.cohens_d:g} needs more than {_MOST_SUBJECTS:,} subjects; "
                "give the sizes to try as `n=`"
            )
        return max(2, round(size))

    def is_stronger_than(self, other: "Effect") -> bool:
        return abs(self.cohens_d) > abs(other.cohens_d) * (1 + SAME_EFFECT)

"""An assumed effect in the unit in which the analyst stated it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jaxtdp._model.alternatives import TTest, ZTest, check_subjects, describe
from jaxtdp._model.names import SIDES
from jaxtdp._support import validate

# The number of subjects of a one-sample test, or of each of two groups.
Subjects = int | tuple[int, int]

_NAMES = {"theta": "θ", "cohens_d": "Cohen's d", "ncp": "noncentrality", "shift": "mean shift"}
# This many significant digits tell any two floats apart.
_ALL_DIGITS = 17


@dataclass(frozen=True)
class EffectUnit:
    """`stated` is "theta" or "cohens_d". With no `sizes`, a test's own parameter is the unit."""

    sizes: tuple[int, ...] = ()
    stated: str | None = None

    @classmethod
    def of(cls, n: Subjects | None, effect_unit: str | None) -> "EffectUnit":
        """From the keywords of `write_report`."""
        if effect_unit is not None:
            validate.choice("effect_unit", effect_unit, ("theta", "cohens_d"))
        if n is None:
            if effect_unit:
                raise ValueError("effect_unit needs n, the number of subjects")
            return cls()
        if np.ndim(n) == 0:
            return cls((validate.whole("n", n, 2),), effect_unit or "theta")
        if np.shape(n) != (2,):
            raise ValueError(f"n must be a number of subjects, or those of two groups, got {n!r}")
        if effect_unit == "theta":
            raise ValueError("θ is for one sample; for two groups effect_unit must be 'cohens_d'")
        return cls(tuple(validate.whole("n", size, 1) for size in np.asarray(n)), "cohens_d")

    def check(self, alternative: object) -> None:
        """Refuse sizes whose t-test is not this alternative's."""
        if len(self.sizes) == 1:
            check_subjects(self.sizes[0], alternative)
        elif self.sizes and getattr(alternative, "df", None) != sum(self.sizes) - 2:
            raise ValueError(
                f"n = {self.sizes} does not describe the effect, which is {alternative}"
            )

    def keyword(self, test: TTest | ZTest) -> str:
        return self.stated or ("ncp" if isinstance(test, TTest) else "shift")

    def name(self, test: TTest | ZTest) -> str:
        return _NAMES[self.keyword(test)]

    def other_keywords(self, test: TTest | ZTest) -> dict[str, object]:
        """What states the test, beside its effect."""
        if self.sizes:
            names = ("n",) if len(self.sizes) == 1 else ("n1", "n2")
            return dict(zip(names, self.sizes, strict=True), sided=test.sided)
        degrees = {"df": test.df} if isinstance(test, TTest) else {}
        return {**degrees, "sided": test.sided}

    def with_effect(self, test: TTest | ZTest, effect: float) -> TTest | ZTest:
        """To the last bit what an analyst gets who states `effect`."""
        if isinstance(test, ZTest):
            return replace(test, shift=effect)
        if len(self.sizes) == 2:
            ncp = TTest.two_sample(*self.sizes, cohens_d=effect).ncp
        elif self.stated == "cohens_d":
            ncp = TTest.one_sample(*self.sizes, cohens_d=effect).ncp
        elif self.stated == "theta":
            ncp = TTest.one_sample(*self.sizes, theta=effect).ncp
        else:
            ncp = effect
        return replace(test, ncp=ncp)

    def scale(self, test: TTest | ZTest) -> float:
        """The effect that gives a noncentrality or a shift of 1."""
        # An effect of 1 could pass the largest noncentrality that a t-test takes.
        small = 2.0**-20
        return small / _parameter(self.with_effect(test, small))

    def effect(self, test: TTest | ZTest) -> float:
        """With its sign, and as it was typed: the shortest number that gives this very test."""
        rough = _parameter(test) * self.scale(test)
        candidates = (rounded(rough, digits) for digits in range(1, _ALL_DIGITS))
        possible = (one for one in candidates if self.allows(test, one))
        return next((one for one in possible if self.with_effect(test, one) == test), rough)

    def allows(self, test: TTest | ZTest, effect: float) -> bool:
        """Rounding can take an effect past the largest noncentrality."""
        try:
            self.with_effect(test, effect)
        except ValueError:
            return False
        return True


def _parameter(test: TTest | ZTest) -> float:
    return test.ncp if isinstance(test, TTest) else test.shift


def rounded(value: float, digits: int) -> float:
    """To this many significant digits."""
    return float(f"{value:.{digits}g}")


def as_typed(effect: float) -> str:
    """Text that reads back as the same number, so with a plain minus."""
    return np.format_float_positional(effect + 0.0, trim="-")


def effect_in_words(alternative: object, unit: EffectUnit, briefly: bool = False) -> str:
    """An assumed effect, in the analyst's unit first. Other units follow, unless `briefly`."""
    if not (unit.sizes and isinstance(alternative, TTest)):
        return describe(alternative)
    effect = unit.effect(alternative)
    stated = (
        f"{unit.name(alternative)} = {effect:.6g} in {SIDES[alternative.sided]} t-tests of "
        f"{' against '.join(map(str, unit.sizes))} subjects"
    )
    details = [f"{alternative.df:g} degrees of freedom", f"noncentrality {alternative.ncp:.6g}"]
    if unit.stated == "theta":
        details.insert(0, f"Cohen's d = θ/√2 = {effect / math.sqrt(2):.4g}")
    return stated if briefly else f"{stated} ({', '.join(details)})"

"""A method together with its settings, checked once and applied to any data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from jaxtdp._model.methods import METHODS, Method
from jaxtdp._model.names import FAMILY_TITLES
from jaxtdp._resampling.result import Permutations
from jaxtdp._support import validate

if TYPE_CHECKING:  # They load JAX.
    from jaxtdp._design.design import Design
    from jaxtdp._model.alternatives import Alternative


def tuning_given(
    family: object = "bh", gamma: validate.Ratio = 1, correlation: float = 0.0, **others: object
) -> dict[str, Any]:
    """The options of `tune` that differ from their defaults."""
    given: dict[str, object] = {}
    if not isinstance(family, str) and not hasattr(family, "ranges"):
        # `tune` would take a list, and give a list of designs.
        validate.choice("family", family, FAMILY_TITLES)
    if family != "bh":
        given["family"] = family
    if validate.ratio(gamma) != 1:
        given["gamma"] = gamma
    if validate.correlation(correlation):
        given["correlation"] = correlation
    return given | others


def _missing_effect(method: str) -> ValueError:
    return ValueError(f'the effect is missing: method="{method}" needs an alternative')


def _default_method(has_effect: bool, has_permutations: bool) -> str:
    if has_effect:
        return "stepup"
    return "permutation" if has_permutations else "goeman_solari"


def can_permute(given: object, method: str | None, has_effect: bool = False) -> bool:
    """Whether these tests offer transformations. Those of a least effect take one method only."""
    if not isinstance(given, Permutations):
        return False
    if given.min_effect:
        check_method_for_min_effect(method, has_effect)
    return not given.min_effect


def check_method_for_min_effect(method: str | None, has_effect: bool = False) -> None:
    if has_effect or method not in (None, "goeman_solari"):
        raise ValueError(
            "with `min_effect=`, the bound is Goeman–Solari's, since no other is known to hold for "
            f"that null hypothesis; leave out {'the assumed effect' if has_effect else '`method=`'}"
        )


def method_for(
    method: str | None, has_effect: bool, has_permutations: bool, after_looking: bool = False
) -> Method:
    """The method asked for, or the default for this kind of input. No value is looked at."""
    if method is None:
        method = _default_method(has_effect, has_permutations)
    row = METHODS[validate.choice("method", method, METHODS)]
    if after_looking and not row.after_looking:
        raise ValueError(
            f'method="{method}" needs a set fixed in advance, and can be far too high for one '
            "chosen from the data. Give no effect and no method"
        )
    if row.needs_effect and not has_effect:
        raise _missing_effect(method)
    if has_effect and not row.needs_effect:
        raise ValueError(f'method="{method}" assumes no effect, so it takes none; leave it out')
    if row.needs_permutations and not has_permutations:
        raise ValueError(
            f'method="{method}" needs subjects\' data, not p-values: see `jaxtdp.permute`'
        )
    return row.after_looking if after_looking and row.after_looking else row


@dataclass(frozen=True)
class Request:
    """What a method is told. `tuning` holds options of `tune`, unless there is a `design`."""

    method: str
    alpha: float
    alternative: "Alternative | None" = None
    tuning: Mapping[str, Any] = field(default_factory=dict)
    design: "Design | None" = None

    def __post_init__(self) -> None:
        row = METHODS[validate.choice("method", self.method, METHODS)]
        object.__setattr__(self, "alpha", validate.level(self.alpha))
        if self.tuning and not row.has_design:
            given = ", ".join(self.tuning)
            raise ValueError(f'method="{row.name}" has no critical vector, so it takes no {given}')

    @classmethod
    def of(
        cls,
        method: str,
        alpha: float,
        alternative: "Alternative | None" = None,
        family: object = "bh",
        **tuning: Any,
    ) -> "Request":
        """From the keywords of `bound`."""
        options = tuning_given(family, **tuning)
        # Released code may pass one family to a loop over "stepup", "inversion" and "simes".
        if method == "simes":
            options.pop("family", None)
            if not hasattr(family, "ranges"):
                validate.choice("family", family, FAMILY_TITLES)
        return cls(method, alpha, alternative, options)

    @property
    def plain_tuning(self) -> Mapping[str, Any] | None:
        """`tuning`, unless the design is given or a user's code is in it, which may not pickle."""
        are_names = all(isinstance(self.tuning.get(k, ""), str) for k in ("family", "objective"))
        is_plain = are_names and not (self.design or self.tuning.get("optimizer"))
        return self.tuning if is_plain else None

    @property
    def effect(self) -> "Alternative":
        """The alternative, for a method that needs one."""
        if self.alternative is None:
            raise _missing_effect(self.method)
        return self.alternative

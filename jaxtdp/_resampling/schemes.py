"""Which transformations a study gets. That follows from its design and α, never from its values."""

from dataclasses import dataclass

import numpy as np

from jaxtdp._resampling import transformations
from jaxtdp._resampling.matching import are_matched
from jaxtdp._resampling.specification import DEFAULT_PERMUTATIONS
from jaxtdp._resampling.study import Study
from jaxtdp._resampling.terms import codes_of
from jaxtdp._resampling.transformations import Transformations
from jaxtdp._resampling.wording import assumptions_of
from jaxtdp._support import validate

_MOST_ENTRIES = 2**28
# With fewer than this many transformations for each 1/α, a permutation test has little power.
_ENOUGH = 10
# The identity and its opposite must be within 5% of all.
_FEWEST = 40


@dataclass(frozen=True, eq=False)
class Scheme:
    """One set of transformations, or two, of whose bounds the smaller counts."""

    name: str
    parts: tuple[Transformations, ...]
    assumptions: tuple[str, ...]

    def __str__(self) -> str:
        listed = " and ".join(map(str, self.parts))
        return f"{listed}, taking the smaller bound" if len(self.parts) > 1 else listed


@dataclass(frozen=True, eq=False)
class Schemes:
    """`usual`, unless the design is small and there is another `if_small`.

    Attributes:
        allowed: how many shuffles or flips really differ in this design.
    """

    usual: Scheme
    if_small: Scheme | None
    allowed: int

    def is_small(self, alpha: float) -> bool:
        return self.allowed < _ENOUGH / alpha * (1 - 1e-12)

    def at(self, alpha: float) -> Scheme:
        return self.if_small if self.if_small and self.is_small(alpha) else self.usual


def schemes_of(study: Study) -> Schemes:
    stated, model = study.stated, study.model
    given = DEFAULT_PERMUTATIONS if stated.permutations is None else stated.permutations
    seed, allowed = validate.seed(stated.seed), _allowed(study)
    name = stated.scheme or _default(study)
    if model.blocks is None and name == "shuffle":
        raise ValueError(
            "a mean is tested, and shuffles do not change a mean; the schemes for it are flip "
            "and rotate"
        )
    if model.blocks is None and name == "both":
        name = "flip"
    if stated.has_own_transformations:
        if stated.scheme in ("both", "rotate"):
            raise ValueError(
                f'scheme="{stated.scheme}" draws its own; give permutations as a count'
            )
        if name == "both":
            name = (
                "flip" if (np.abs(validate.floats("permutations", given)) == 1).all() else "shuffle"
            )
        own = transformations.given_by_user(given, name, model.blocks, study.kinds)
        return Schemes(Scheme(name, (own,), assumptions_of(study, name)), None, allowed)
    count = validate.whole("permutations", given, 2, _MOST_ENTRIES // len(study.kinds))
    # A bare `tested`, or nothing, states the permutation test itself.
    is_open = (
        stated.scheme is None
        and not stated.welch
        and (stated.formula is not None or study.units is not None or stated.moderated)
    )
    # No count of permutations can serve an α for which a larger design is small.
    may_rotate = is_open and allowed < _ENOUGH * count
    return Schemes(
        _drawn(study, name, count, seed),
        _drawn(study, "rotate", count, seed) if may_rotate else None,
        allowed,
    )


def schemes_that_run(study: Study) -> set[str]:
    """Those of the finite schemes that can give a two-sided bound at α = 0.05."""
    blocks, together = study.model.blocks, _flipped_whole(study)
    signs = len(study.kinds) if together is None else int(together.max()) + 1
    found = {"flip"} if 2**signs >= _FEWEST else set()
    if blocks is not None and transformations.arrangement_count(blocks, study.kinds) >= _FEWEST:
        found |= {"shuffle", "both"} if found else {"shuffle"}
    return found


def _default(study: Study) -> str:
    if study.model.blocks is None:
        return "flip"
    return "shuffle" if study.stated.formula is None else "both"


def _allowed(study: Study) -> int:
    """Covariates use up dimensions: four pairs have four signs, though they have eight samples."""
    model = study.model
    signs = int(2 ** (model.df + model.tested_df))
    if model.blocks is None:
        return signs
    if (blocks := _flipped_whole(study)) is not None:
        signs = min(signs, 2 ** (int(blocks.max()) + 1))
    return min(signs, transformations.arrangement_count(model.blocks, codes_of(study.values)))


def _flipped_whole(study: Study) -> np.ndarray | None:
    blocks = study.model.blocks
    return blocks if blocks is not None and are_matched(blocks) else None


def _drawn(study: Study, name: str, count: int, seed: int) -> Scheme:
    model, parts = study.model, []
    if name in ("shuffle", "both") and model.blocks is not None:
        parts.append(transformations.shuffles(model.blocks, study.kinds, count, seed))
    if name in ("flip", "both"):
        parts.append(transformations.flips(len(study.kinds), _flipped_whole(study), count, seed))
    if name == "rotate":
        parts.append(transformations.rotations(model, count, seed))
    return Scheme(name, tuple(parts), assumptions_of(study, name))

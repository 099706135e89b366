"""Leave out the sets that have too few or too many tested members."""

from collections.abc import Mapping
from dataclasses import dataclass

from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support import validate


@dataclass(frozen=True)
class Sizes:
    """A size is known before any test is, so the choice costs no confidence."""

    least: int | None = None
    most: int | None = None

    def __post_init__(self) -> None:
        least = 0 if self.least is None else validate.whole("min_size", self.least, 0)
        if self.most is not None:
            validate.whole("max_size", self.most, max(least, 1))

    @property
    def limits(self) -> str:
        """The sizes that are left out, in words."""
        words = {"fewer": self.least, "more": self.most}
        return " or ".join(f"{way} than {size}" for way, size in words.items() if size)

    def kept(self, sizes: Mapping[str, int], noun: str) -> list[str]:
        """The names of those within the limits."""
        least, most = self.least or 0, self.most or max(sizes.values(), default=0)
        kept = [name for name, size in sizes.items() if least <= size <= most]
        if sizes and not kept:
            raise ValueError(
                f"every {noun} has {self.limits} tested members: they have from "
                f"{min(sizes.values())} to {max(sizes.values())}. Change `min_size=` or `max_size=`"
            )
        if left_out := len(sizes) - len(kept):
            notice(
                codes.LEFT_OUT,
                f"{left_out} {noun}(s) with {self.limits} tested members were left out",
            )
        return kept

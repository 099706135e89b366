"""How clusters are formed: at a height, below a p-value, or to reach a TDP."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support import validate
from jaxtdp.neuro._clusters.brain import Brain

# No one thresholds a statistic this low, and p-values seldom any higher.
_LIKE_A_P_VALUE = 0.1


@dataclass(frozen=True)
class Rule:
    """Exactly one field is not None."""

    height: float | None = None
    p: float | None = None
    tdp: Fraction | None = None

    @classmethod
    def of(
        cls, threshold: float | None, p: float | None, tdp: validate.Ratio | None, sided: str | None
    ) -> "Rule":
        if sum(given is not None for given in (threshold, p, tdp)) != 1:
            raise ValueError("give exactly one of `threshold=`, `p_threshold=` and `tdp=`")
        if p is not None:
            return cls(p=validate.level(p, "p_threshold"))
        if tdp is not None:
            return cls(tdp=validate.ratio(tdp, "tdp"))
        height = validate.number("threshold", threshold)
        if height < 0 and sided != "less":
            raise ValueError(
                f'threshold is a size, got {height:g}; for negative clusters alone use sided="less"'
            )
        return cls(height=abs(height))

    def clusters(self, brain: Brain) -> list[np.ndarray]:
        """The columns of each, largest first."""
        if self.p is not None:
            return brain.forest_of(brain.every.p_values < self.p).clusters()
        return brain.forest(self.floor(brain)).clusters(self.tdp)

    def floor(self, brain: Brain) -> float:
        """The height that places must pass. For a p-value, the greatest among those left out."""
        if self.p is None:
            return self.height or 0.0
        left_out = brain.heights[brain.every.p_values >= self.p]
        return float(np.nanmax(left_out, initial=0.0))

    def in_words(self, brain: Brain) -> str:
        if self.tdp is not None:
            return f"the largest, of any threshold, with a TDP of at least {float(self.tdp):g}"
        if self.p is None:
            return brain.beyond(self.floor(brain))
        if brain.letter == "F":
            return f"p < {self.p:g}"
        return f"{'two' if brain.sided == 'two' else 'one'}-sided p < {self.p:g}"

    def warn_of_scale(self, brain: Brain) -> None:
        if self.height and self.height <= _LIKE_A_P_VALUE:
            notice(
                codes.THRESHOLD_SCALE,
                f"the threshold {self.height:g} looks like a p-value, but it means "
                f"{brain.beyond(self.height)}",
                f"For p < {self.height:g}, give `p_threshold={self.height:g}` in its place",
            )

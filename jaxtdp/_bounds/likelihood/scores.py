"""What a p-value scores in each test. Any scores that do not rise with p keep the level."""

import numpy as np
from scipy import optimize, special

# L^τ is the ratio of a weaker effect. It gives up a little power where the assumed effect is
# right, and keeps much more where it is too cautious.
_TEMPER = 0.8
# Candidates share their scores if their log odds round to the same multiple of this.
_ODDS_STEP = 0.25
# Scores are whole numbers, with this many to a standard deviation, up to a highest score.
_STEPS_PER_DEVIATION, _HIGHEST = 16, 512
# A ratio that varies by less than this share is the rounding of F, and no effect.
_FLAT = 1e-3


def runs_of(m: int) -> tuple[np.ndarray, np.ndarray]:
    """The last candidate j of each run that shares its scores, and the run's share π."""
    candidates = np.arange(m)
    steps = np.rint(special.logit((candidates + 1) / (m + 2)) / _ODDS_STEP)
    lasts = np.flatnonzero(np.diff(steps, append=np.inf))
    return lasts, special.expit(steps[lasts] * _ODDS_STEP)


def _tempered_ratio(null: np.ndarray, alt: np.ndarray) -> np.ndarray:
    ratio = optimize.isotonic_regression(alt / null, weights=null, increasing=False).x
    tempered = np.maximum(ratio, 0.0) ** _TEMPER
    return tempered / (tempered @ null)


def variances(scores: np.ndarray, masses: np.ndarray) -> np.ndarray:
    """Of one p-value's score, for each row of scores."""
    return (scores - (scores @ masses)[..., None]) ** 2 @ masses


def score_table(null: np.ndarray, alt: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """`[runs, bins]` whole numbers from 0 up, given the bins' chances under each law.

    A score is the chance that the null is false, if the share π of all are.
    """
    ratio = _tempered_ratio(null, alt)
    if ratio[0] <= ratio[-1] * (1 + _FLAT):
        return np.zeros((len(shares), len(null)), dtype=np.int64)
    odds = (shares / (1 - shares))[:, None] * ratio
    chances = odds / (1 + odds)
    # With a weak effect or an extreme π the chances hardly differ, and would all round alike.
    spread = (chances - chances[:, -1:]) / (chances[:, :1] - chances[:, -1:])
    variance = (1 - shares) * variances(spread, null) + shares * variances(spread, alt)
    deviation = np.maximum(np.sqrt(variance), _STEPS_PER_DEVIATION / _HIGHEST)
    scores = np.rint(spread * (_STEPS_PER_DEVIATION / deviation)[:, None]).astype(np.int64)
    # The first bin stays apart, so that it can reject alone at an α that the next ones exceed.
    scores[:, 0] = np.maximum(scores[:, 0], scores[:, 1] + 1)
    # The proof needs the order, so it is not left to the rounding above.
    return np.maximum(np.minimum.accumulate(scores, axis=1), 0)

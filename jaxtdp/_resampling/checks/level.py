"""An effect that the unchanged variables share, because the samples differ as a whole."""

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import Diagnostic
from jaxtdp._resampling.checks.seen import (
    LEAST_FREEDOM,
    LEVEL,
    MANY_VARIABLES,
    Seen,
    is_evident,
    spread_out,
)
from jaxtdp._resampling.depth import Imbalance
from jaxtdp._resampling.linear_model import LinearModel
from jaxtdp._resampling.mode import WIDTH, Effects
from jaxtdp._resampling.study import Study

# If this share of all variables moves one way, fewer than 40% can be unchanged.
_MOST_VARIABLES = 0.8
# A bound errs about when the level's own test would reject, so a stricter one would come too late.
_SHIFT_LEVEL = 0.05
# In standard errors. It raises the mean of t² by 9%.
_HARMFUL_SHIFT = 0.3
# True effects draw the mode towards themselves, and the mean much further. So they cannot explain
# a mean below the first multiple of the mode; or the second, if nearly all variables are near it.
_OPPOSED, _ALIKE, _NEARLY_ALL = 0.25, 1.15, 0.9
# The mode is trusted if this share is near it, and no more than that one clearly moves one way.
_LEAST_UNCHANGED, _MOST_ONE_WAY = 0.5, 0.44
# This share of the variables, by their means, may be near a floor.
_LOWEST = 0.1
# A share of fewer variables says nothing.
_FEWEST = 20
_HARMFUL_DEPTH, _DEPTH_LEVEL = 1.5, 0.01


def _one_way(model: LinearModel, residuals: np.ndarray, level: float) -> float | None:
    """The share of these variables that move one way, if that is nearly all and no accident."""
    levels = model.less_covariates(np.median(residuals, axis=1, keepdims=True))[:, 0]
    towards = model.tested @ (model.tested.T @ levels)
    share = np.mean(towards @ residuals > 0)
    if share < _MOST_VARIABLES or not is_evident(levels, towards, model.tested_df, model.df, level):
        return None
    return float(share)


def moving_together(seen: Seen, level: float) -> str | None:
    """What was seen, if nearly all variables move one way along the tested term."""
    study = seen.study
    if study.tests_mean or seen.survey.shape[1] < MANY_VARIABLES:
        return None
    if not (share := _one_way(study.model, seen.survey, level)):
        return None
    return (
        f"the samples' overall level follows {study.hypothesis.title}: {share:.0%} of all "
        "variables move one way. Sequencing depth, loading or a global signal would do that, and "
        "count as an effect"
    )


def not_normalised(seen: Seen) -> Diagnostic | None:
    meaning = moving_together(seen, _SHIFT_LEVEL) or _off_the_mode(seen)
    if meaning is None:
        return None
    return codes.OVERALL_LEVEL.seen(meaning)


def _off_the_mode(seen: Seen) -> str | None:
    """A smaller shift: of all variables alike, or of the bulk against the variables that change."""
    study, model = seen.study, seen.study.model
    if study.tests_mean or seen.survey.shape[1] < MANY_VARIABLES:
        return None
    effects = Effects.in_standard_errors(model, seen.survey)
    mode = effects.mode()
    size = float(np.linalg.norm(mode))
    if size < _HARMFUL_SHIFT:
        return None
    mean = effects.values.mean(axis=1) @ mode / size**2
    is_uniform = mean < _ALIKE and effects.share_near(mode) > _NEARLY_ALL
    if mean > _OPPOSED and not is_uniform:
        return None
    towards = model.tested @ mode
    # TMM is known to leave such a shift, so less evidence is asked of it.
    level = _SHIFT_LEVEL if study.stated.counts else LEVEL
    if not is_evident(towards + _modes_of_errors(seen), towards, len(mode), model.df, level):
        return None
    return (
        f"the samples' overall level follows {study.hypothesis.title}: the most common effect is "
        f"{size:.2g} standard errors from 0. Loading would do that, and so would a normalisation "
        "that changes in one direction have pulled along"
    )


def _modes_of_errors(seen: Seen) -> np.ndarray:
    """Each subject's, by one Newton step from 0. They show how far chance moves a mode."""
    model, errors = seen.study.model, seen.errors
    scores = errors / np.sqrt(np.maximum(np.square(errors).sum(axis=0) / model.df, LEAST_FREEDOM))
    squares = np.square(scores) / np.maximum(model.freedom, LEAST_FREEDOM)[:, None]
    slope = (1 + 2 / WIDTH) ** -1.5
    steps = (scores * np.exp(-squares / WIDTH)).mean(axis=1, keepdims=True) / slope
    return np.asarray(model.less_all(steps)[:, 0])


def floor_moved(seen: Seen, given: np.ndarray) -> Diagnostic | None:
    """Values at or near a floor do not follow a sample's level, so subtracting it moves them."""
    usable = np.flatnonzero(seen.usable)
    if not usable.size:
        return None
    means, smallest = given[:, usable].mean(axis=0), given[:, usable].min(axis=0)
    for is_low in (smallest == smallest.min(), means <= np.quantile(means, _LOWEST)):
        low = seen.residuals[:, spread_out(usable[is_low])]
        if low.shape[1] >= _FEWEST and (share := _one_way(seen.study.model, low, LEVEL)):
            return codes.FLOOR_MOVED.seen(
                f"after normalising, {share:.0%} of the {is_low.sum():,} lowest variables move one "
                "way. Values near a floor do that, since they do not follow a sample's level",
            )
    return None


def untrusted_mode(study: Study, effects: Effects) -> Diagnostic | None:
    """`effects` are those after centring."""
    changes, variables = effects.clear_changes(), len(effects.variances)
    if variables < _FEWEST:
        return None
    unchanged = effects.share_near(np.zeros(len(changes)))
    one_way = np.count_nonzero(np.sign(changes).sum(axis=1) @ changes > 0) / variables
    if one_way > _MOST_ONE_WAY:
        sign = f"{one_way:.0%} of the variables clearly change in one direction"
    elif unchanged < _LEAST_UNCHANGED:
        sign = f"only about {unchanged:.0%} of the variables are near the most common effect"
    else:
        return None
    logs = "their logarithms with `moderate=True` in place of `counts=True`"
    return codes.UNCERTAIN_MODE.seen(
        f"{sign}. With so much change, the mode need not be where the unchanged ones are",
        "Normalise by spike-ins or by variables that are known not to change, and give "
        + (logs if study.stated.counts else "the result with `normalise='none'`"),
    )


def uneven_depth(study: Study, imbalance: Imbalance) -> Diagnostic | None:
    """For reads that were not thinned."""
    if imbalance.ratio < _HARMFUL_DEPTH or imbalance.chance >= _DEPTH_LEVEL:
        return None
    return codes.UNEVEN_DEPTH.seen(
        f"sequencing depth differs {imbalance.ratio:.3g}-fold along {study.hypothesis.title}, "
        "which biases the logarithms of small counts",
    )

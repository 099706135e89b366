"""An effect that the unchanged variables share, because the samples differ as a whole."""

import numpy as np

from jaxtdp._model.contradictions import DEPTH, NORMALISATION
from jaxtdp._model.method import Doubt
from jaxtdp._resampling.checks.seen import MANY_VARIABLES, Seen, is_evident
from jaxtdp._resampling.depth import Imbalance
from jaxtdp._resampling.mode import Effects
from jaxtdp._resampling.study import Study

# If this share of all variables moves one way, fewer than 40% can be unchanged.
_MOST_VARIABLES = 0.8
# A bound errs about when the level's own test would reject, so a stricter one would come too late.
_SHIFT_LEVEL = 0.05
# The mode is trusted while no more than these shares clearly change: in all, and in one direction.
_MOST_CHANGED, _MOST_ONE_WAY = 0.5, 0.44
_HARMFUL_DEPTH, _DEPTH_LEVEL = 1.5, 0.01


def shifted_level(seen: Seen) -> str | None:
    """What was seen, if nearly all variables move together along the tested term."""
    study, residuals = seen.study, seen.survey
    if study.tests_mean or residuals.shape[1] < MANY_VARIABLES:
        return None
    model = study.model
    levels = model.less_covariates(np.median(residuals, axis=1, keepdims=True))[:, 0]
    towards = model.tested @ (model.tested.T @ levels)
    share = np.mean(towards @ residuals > 0)
    if share < _MOST_VARIABLES:
        return None
    if not is_evident(levels, towards, model.tested_df, model.df, _SHIFT_LEVEL):
        return None
    return (
        f"the samples' overall level follows {study.hypothesis.title}: {share:.0%} of all "
        "variables move one way. Sequencing depth, loading or a global signal would do that, and "
        "count as an effect"
    )


def not_normalised(seen: Seen) -> Doubt | None:
    meaning = shifted_level(seen)
    if meaning is None:
        return None
    return Doubt(NORMALISATION, meaning, "If most variables are unchanged, give --normalise mode")


def untrusted_mode(study: Study, effects: Effects) -> Doubt | None:
    """`effects` are those after centring."""
    changes, variables = effects.clear_changes(), len(effects.variances)
    if variables < MANY_VARIABLES or not changes.size:
        return None
    share = changes.shape[1] / variables
    one_way = np.count_nonzero(np.sign(changes).sum(axis=1) @ changes > 0) / variables
    if share <= _MOST_CHANGED and one_way <= _MOST_ONE_WAY:
        return None
    logs = "their logarithms with --moderate in place of --counts"
    return Doubt(
        NORMALISATION,
        f"{share:.0%} of the variables have a p-value below 0.05 ({one_way:.0%} in one direction), "
        "so the most common effect need not be that of the unchanged ones",
        "Normalise by spike-ins or by variables that are known not to change, and give "
        + (logs if study.stated.counts else "the result with --normalise none"),
    )


def uneven_depth(study: Study, imbalance: Imbalance) -> Doubt | None:
    """For reads that were not thinned."""
    if imbalance.ratio < _HARMFUL_DEPTH or imbalance.chance >= _DEPTH_LEVEL:
        return None
    return Doubt(
        DEPTH,
        f"sequencing depth differs {imbalance.ratio:.3g}-fold along {study.hypothesis.title}, "
        "which biases the logarithms of small counts",
        "Give --normalise mode, which evens out the depth",
    )

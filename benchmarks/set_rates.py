"""How often joint bounds of many sets are too high, and bounds on effects beyond a least size."""

from dataclasses import replace

import effect_studies as effects
import null_studies as studies
import numpy as np
from effect_rates import (
    ALPHA,
    MODERATE,
    OF_THREE,
    _errs,
    _generator,
    _rate,
    _reads,
    _table,
    _values,
)
from effect_studies import two_groups
from null_studies import M

import jaxtdp

TARGETS, RUNS, POWER_RUNS = 18, 200, 10
JOINT = {
    "4 pairs, reads, 20% up": _reads(effects.pairs(4)),
    "3 + 3, Golub, moderated": _values(two_groups(3), studies.real("golub"), options=MODERATE),
    "Two of three groups of 3, bladder, moderated": _values(
        OF_THREE, studies.real("bladder"), options=MODERATE
    ),
    "Mean of 12, fMRI's correlations": _values(effects.one_sample(12), effects.like_wager),
    "10 + 10, Golub": _values(two_groups(10), studies.real("golub"), options={"scheme": "shuffle"}),
}


def _collection(rng, signs, count, size):
    """Targets that all change; then, by turns, sets of unchanged genes and sets a fifth changed."""
    changed, unchanged = np.flatnonzero(signs), np.flatnonzero(signs == 0)
    sets = {"targets": rng.choice(changed, TARGETS, replace=False)}
    for k in range(1, count):
        some = rng.choice(changed, size // 5 * (k % 2), replace=False)
        sets[str(k)] = np.r_[some, rng.choice(unchanged, size - len(some), replace=False)]
    return sets


def _joint_run(draw, seed, count, size, method=None):
    """Whether any bound errs, the targets' bound, and whether it is by one calibration."""
    rng = _generator(seed)
    changed = draw(rng)
    sets = _collection(rng, changed.signs, count, size)
    null = changed.study.permute(seed=seed)
    found = jaxtdp.bound_sets(
        null, sets, alpha=ALPHA, ids=range(M), joint=True, baselines=False, method=method
    ).bounds
    errs = any(_errs(found[name], np.count_nonzero(changed.signs[sets[name]])) for name in found)
    return errs, found["targets"].discoveries, found["targets"].simultaneous is not None


def joint_sets():
    """With the default number of transformations."""
    for count, size in ((6, 100), (50, 20)):

        def cells(draw, count=count, size=size):
            runs = [_joint_run(draw, seed, count, size) for seed in range(RUNS)]
            errs, _, is_calibrated = np.mean(runs, axis=0)
            found = [[run[1] for run in runs[:POWER_RUNS]]] + [
                [_joint_run(draw, seed, count, size, method)[1] for seed in range(POWER_RUNS)]
                for method in ("permutation", "goeman_solari")
            ]
            way = "calibration" if is_calibrated else "sum tests"
            return way, _rate(errs, RUNS), *(f"{np.mean(one):.1f}" for one in found)

        columns = (f"{count} sets by", "Error rate", "Found", "By sum tests", "By Goeman–Solari")
        _table(JOINT, columns, cells)


def joint_collections():
    """So many sets that every design takes one calibration."""

    def cells(draw):
        errs, found, calibrated = np.mean(
            [_joint_run(draw, k, 1000, 20) for k in range(RUNS)], axis=0
        )
        return f"{calibrated:.0%}", _rate(errs, RUNS), f"{found:.1f}"

    _table(JOINT, ("1,000 sets, calibrated", "Error rate", "Found"), cells)


def _at_the_edge(design, noise, **options):
    """A tenth of the effects are far beyond the least, and all others lie at it, up and down."""

    def draw(rng):
        errors = noise(rng, len(design.pattern))
        least, is_beyond = np.median(errors.std(axis=0, ddof=1)), np.arange(M) < M // 10
        sizes = least * np.where(is_beyond, 5, 1) * (-1) ** np.arange(M)
        study = replace(design, data=errors + np.outer(design.pattern, sizes))
        return study.given(min_effect=least, **options), is_beyond

    return draw


def _reads_at_the_edge(design, least=0.5):
    """Three tenths lie at the edge, since reads are normalised by the unchanged genes."""

    def draw(rng):
        tenth = np.arange(M) * 10 // M
        sizes = least * np.select([tenth < 1, tenth < 4], [5, 1]) * (-1) ** np.arange(M)
        study = replace(design, data=effects.reads(rng, np.outer(design.pattern, sizes)))
        return study.given(counts=True, min_effect=least), tenth < 1

    return draw


EDGE = {
    "3 + 3, Golub": _at_the_edge(two_groups(3), studies.real("golub")),
    "3 + 3, Golub, moderated": _at_the_edge(two_groups(3), studies.real("golub"), **MODERATE),
    "3 + 3, bladder, moderated": _at_the_edge(two_groups(3), studies.real("bladder"), **MODERATE),
    "3 + 3, limma's own model, moderated": _at_the_edge(
        two_groups(3), studies.own_variances, **MODERATE
    ),
    "5 + 5, Golub, moderated": _at_the_edge(two_groups(5), studies.real("golub"), **MODERATE),
    "6 + 6, Golub, moderated": _at_the_edge(two_groups(6), studies.real("golub"), **MODERATE),
    "10 + 10, Golub": _at_the_edge(two_groups(10), studies.real("golub")),
    "10 + 10, Golub, moderated": _at_the_edge(two_groups(10), studies.real("golub"), **MODERATE),
    "10 + 10, bladder, moderated": _at_the_edge(
        two_groups(10), studies.real("bladder"), **MODERATE
    ),
    "4 pairs, reads": _reads_at_the_edge(effects.pairs(4)),
    "3 + 3, reads": _reads_at_the_edge(two_groups(3)),
    "10 + 10, reads": _reads_at_the_edge(two_groups(10)),
}


def _edge_run(draw, seed):
    study, is_beyond = draw(_generator(seed))
    null = study.permute(permutations=2)
    every = jaxtdp.simultaneous(null, ALPHA)
    return (
        _errs(jaxtdp.bound(null[100:200], alpha=ALPHA)),
        _errs(jaxtdp.bound(null[~is_beyond], alpha=ALPHA)),
        _errs(every.bound(~is_beyond)),
        every.bound(is_beyond).discoveries,
    )


def least_effect():
    """True effects at the edge of the null hypothesis."""

    def cells(draw, runs=400):
        *rates, found = np.mean([_edge_run(draw, seed) for seed in range(runs)], axis=0)
        return *(_rate(rate, runs) for rate in rates), f"{found:.0f}"

    _table(EDGE, ("100 at the edge", "All 900", "Chosen sets", "Found of 100"), cells)

"""How often the unchanged variables get a bound above 0, in studies where others do change."""

import math
from functools import partial

import effect_studies as effects
import null_studies as studies
import numpy as np
from effect_studies import BALANCED, NONE, ONE_WAY, Changes, of_reads, of_values, two_groups
from markdown_table import header, row
from real_noise import AbsentError

import jaxtdp

ALPHA, PERMUTATIONS = 0.05, 200
SCHEMES = ("shuffle", "flip", "both", "rotate")


def _generator(seed):
    """A stream apart from the one that the same seed gives the transformations."""
    return np.random.default_rng([seed, 2])


def _runs(draw, runs, **options):
    """Each run's tests, and the signs of its true effects."""
    for seed in range(runs):
        changed = draw(_generator(seed))
        yield (
            changed.study.given(**options).permute(permutations=PERMUTATIONS, seed=seed),
            changed.signs,
        )


def _bounds(null, signs):
    """Those of the unchanged variables, as a fixed set and as a chosen one.

    Some chosen set has too high a bound exactly when this one is above 0.
    """
    return jaxtdp.bound(null[signs == 0], alpha=ALPHA), jaxtdp.simultaneous(null, ALPHA).bound(
        signs == 0
    )


def _errs(bound, truth=0):
    return bound.discoveries > truth and not bound.contradictions


def _rate(rate, runs):
    is_high = rate > ALPHA + 3 * math.sqrt(ALPHA * (1 - ALPHA) / runs)
    return f"**{rate:.2f}**" if is_high else f"{rate:.2f}"


def _outcomes(draw, runs, **options):
    """`[runs, 2]`: whether each bound is above 0; and `[runs]`: whether they claim a level."""
    found = [_bounds(*run) for run in _runs(draw, runs, **options)]
    above = [[one.discoveries > 0 for one in pair] for pair in found]
    return np.array(above), np.array([not fixed.contradictions for fixed, _ in found])


def _cell(above, has_level):
    fixed, chosen = (_rate(rate, len(above)) for rate in (above & has_level[:, None]).mean(axis=0))
    return f"{fixed} / {chosen} ({1 - has_level.mean():.2f})"


def cell(draw, runs, **options):
    return _cell(*_outcomes(draw, runs, **options))


def _scheme_cells(draw, runs, can_shuffle):
    found = {
        scheme: _outcomes(draw, runs, scheme=scheme)
        for scheme in ("shuffle", "flip", "rotate")[0 if can_shuffle else 1 :]
    }
    if can_shuffle:
        # "both" is the smaller of the two at one seed, and keeps the level that either keeps.
        shuffled, flipped = found["shuffle"], found["flip"]
        found["both"] = shuffled[0] & flipped[0], shuffled[1] | flipped[1]
    return [_cell(*found[scheme]) if scheme in found else "" for scheme in SCHEMES]


def _table(rows, columns, cells):
    header("Study", *columns)
    for name, draw in rows.items():
        try:
            row(name, *cells(draw))
        except AbsentError:
            continue


def _reads(design, changes=ONE_WAY, **conditions):
    return partial(of_reads, design=design, changes=changes, **conditions)


def _values(design, noise, changes=BALANCED, options=None, **conditions):
    draw = partial(of_values, design=design, noise=noise, changes=changes, **conditions)
    return lambda rng: draw(rng).given(**(options or {}))


def true_effects():
    """Every scheme, from 3 to 1,000 samples a group."""
    header("Samples a group", "Changes", "Depth", *SCHEMES)
    for size, runs in ((3, 200), (10, 200), (50, 100), (1000, 20)):
        for name, changes in (("one way", ONE_WAY), ("balanced", BALANCED)):
            for ratio in (1, 5):
                draw = _reads(two_groups(size), changes, ratio=ratio)
                try:
                    cells = _scheme_cells(draw, runs, can_shuffle=size > 3)
                except AbsentError:
                    return
                row(f"{size:,}", name, "equal" if ratio == 1 else f"{ratio}×", *cells)


READS = {
    "10 + 10, 20% up": _reads(two_groups(10)),
    "50 + 50, 20% changed, 70 : 30 up": _reads(two_groups(50), Changes(up=0.7)),
    "4 pairs, 20% up": _reads(effects.pairs(4)),
    "3 + 3, 30% up": _reads(two_groups(3), Changes(0.3)),
    "10 + 10, 40% up": _reads(two_groups(10), Changes(0.4)),
    "10 + 10, 50% up": _reads(two_groups(10), Changes(0.5)),
    "Airway's reads, 30% thinned": effects.airway_thinned,
    "A slope in 20, 20% up": _reads(effects.doses(20)),
    "F test of 7 + 7 + 7, 20% up": _reads(effects.three_groups(7)),
    "20 pairs, depth 10×": _reads(effects.pairs(20), BALANCED, ratio=10),
    "50 + 50, depth 10×": _reads(two_groups(50), BALANCED, ratio=10),
    "50 pairs, depth 3×": _reads(effects.pairs(50), BALANCED, ratio=3),
    "Cells of 6 + 6 mice, depth 3×": effects.cells,
}


def normalisations():
    """The default beside TMM alone, and the default's mean bound on all genes."""

    def cells(draw):
        found = np.mean([jaxtdp.bound(null).discoveries for null, _ in _runs(draw, 10)])
        return cell(draw, 200), cell(draw, 50, normalise="tmm"), f"{found:.0f}"

    _table(READS, ("mode", "tmm", "Found"), cells)


MODERATE = {"moderate": True}
CENTRED = MODERATE | {"normalise": "mode"}
OF_THREE = effects.three_groups(3).given(contrast="group,L2,L1")
UNEVEN_THREE = studies.of_groups(None, np.repeat([0, 1, 2], [5, 10, 15]))
SMALL = {
    "4 pairs, a tenth of airway's reads": _reads(effects.pairs(4), BALANCED, depth=0.1),
    "3 + 3, reads, 20% up": _reads(two_groups(3)),
    "Two of three groups of 3, bladder": _values(
        OF_THREE, studies.real("bladder"), options=MODERATE
    ),
    "3 + 3, Golub": _values(two_groups(3), studies.real("golub"), options=MODERATE),
    "10 + 10, reads, 20% up": _reads(two_groups(10)),
    "10 + 10, Golub": _values(two_groups(10), studies.real("golub"), options=MODERATE),
}


def _of_sets(null, signs):
    """Errors of all sets, by default and by Simes; then those of a row with up and down.

    Fixed sets are the unchanged genes, and those together with the genes that fell.
    """
    by_simes = jaxtdp.simultaneous(null, ALPHA, method="goeman_solari").bound(signs == 0)
    sets = {"unchanged": np.flatnonzero(signs == 0), "not up": np.flatnonzero(signs <= 0)}
    of_sets = partial(
        jaxtdp.bound_sets, null, sets, ids=range(len(signs)), baselines=False, directions=True
    )
    fixed, chosen, fallen = of_sets(), of_sets(simultaneous=True), (signs < 0).sum()
    return (
        _errs(jaxtdp.simultaneous(null, ALPHA).bound(signs == 0)),
        _errs(by_simes),
        _row_errs(fixed["unchanged"], 0),
        _row_errs(fixed["not up"], fallen),
        _row_errs(chosen["unchanged"], 0) or _row_errs(chosen["not up"], fallen),
    )


def _row_errs(row, fallen):
    return _errs(row.bound, fallen) or _errs(row.up) or _errs(row.down, fallen)


def _of_baselines(null, signs):
    """Whether all genes' bound errs, the random sets' is too high, and the estimate is above 0."""
    sets = {"some": np.flatnonzero((signs == 0) & ~np.isnan(null.p_values))[:100]}
    found = jaxtdp.bound_sets(null, sets, ids=range(len(signs)))
    changed = (signs != 0)[~np.isnan(null.p_values)]
    return (
        _errs(found.overall, changed.sum()),
        found["some"].random_tdp > changed.mean(),
        found["some"].median_estimate > 0,
    )


def set_bounds():
    """Chosen sets, directions and baselines."""

    def cells(draw):
        of_sets = np.mean([_of_sets(*run) for run in _runs(draw, 300)], axis=0)
        overall, *others = np.mean([_of_baselines(*run) for run in _runs(draw, 60)], axis=0)
        rates = [*(_rate(rate, 300) for rate in of_sets), _rate(overall, 60)]
        return *rates, *(f"{rate:.2f}" for rate in others)

    columns = ("Chosen sets", "By Goeman–Solari", "A row", "With fallen genes", "Chosen")
    _table(SMALL, (*columns, "All genes", "Random sets", "Estimate"), cells)


def _skewed(subjects, *kind, **mixed):
    return _values(
        effects.one_sample(subjects), effects.skewed(*kind, **mixed), Changes(up=0.5, size=0.4)
    )


OTHER_VALUES = {
    "Mean of 30, exponential errors": _skewed(30, 2),
    "The same, skewed either way": _skewed(30, 2, mixed=True),
    "Mean of 30, skewness 1, Wager's correlations": _skewed(30, 1, effects.like_wager),
    "The same, skewness 0.5": _skewed(30, 0.5, effects.like_wager),
    "The same, skewness 0.25": _skewed(30, 0.25, effects.like_wager),
    "5 + 15, exponential errors, by rotation": _values(
        two_groups(5, 15), studies.exponential, options={"scheme": "rotate"}
    ),
    "5 + 15, exponential errors": _values(two_groups(5, 15), studies.exponential),
    "3 + 3 beside a third group with 0.6 of the sd": _values(
        OF_THREE, effects.correlated, options=MODERATE, spreads=np.repeat([0.6, 1, 1], 3)
    ),
    "F test of 5, 10 and 15, twice the sd in the 5": _values(
        UNEVEN_THREE, effects.correlated, spreads=np.repeat([2, 1, 1], [5, 10, 15])
    ),
    "6 + 6, Golub, loading of 1 sd": _values(
        two_groups(6), studies.real("golub"), options=MODERATE, loading=1
    ),
    "The same, `--normalise mode`": _values(
        two_groups(6), studies.real("golub"), options=CENTRED, loading=1
    ),
    "10 + 10, bladder, 20% up, `--normalise mode`": _values(
        two_groups(10), studies.real("bladder"), ONE_WAY, CENTRED
    ),
    "Logged cells of 6 + 6 mice, depth 1.5×": partial(effects.cells, ratio=1.5, logged=True),
}


def other_values():
    _table(OTHER_VALUES, ("Default",), lambda draw: [cell(draw, 400)])


INDEPENDENT = {"noise": effects.independent}
WEAK = Changes(0.3, size=0.2)
STRAINS = {
    "2 + 2, 20% up": _reads(two_groups(2)),
    "3 + 3, a hundredth of airway's reads, independent genes": _reads(
        two_groups(3), depth=0.01, **INDEPENDENT
    ),
    "3 + 12, 20% up, the 3 five times as deep": _reads(two_groups(3, 12), ratio=5),
    "12 + 3, 20% up, the 12 five times as deep": _reads(two_groups(12, 3), ratio=5),
    "An interaction, 20% up and depth 5× in one cell": _reads(effects.two_by_two(6), ratio=5),
    "Uneven batches, 20% up, depth 5×": _reads(effects.uneven_batches(15), ratio=5),
    "A slope in 40, 20% up, depth 10×": _reads(effects.doses(40), ratio=10),
    "F test of 10 + 10 + 10, 20% up, depth 10×": _reads(effects.three_groups(10), ratio=10),
    "10 + 10, 20% down": _reads(two_groups(10), Changes(up=0)),
    "10 + 10, 60 genes, 20% up": _reads(two_groups(10), m=60),
    "10 + 10, 20% up, independent genes": _reads(two_groups(10), **INDEPENDENT),
    "3 + 3, 80% up": _reads(two_groups(3), Changes(0.8)),
    "10 + 10, 30% up 1.15-fold": _reads(two_groups(10), WEAK),
    "The same, 10,000 independent genes": _reads(two_groups(10), WEAK, m=10_000, **INDEPENDENT),
    "10 + 10, all but 20% up by the same factor": effects.mostly_changed,
    "50 + 50, one group's depths scatter far more": effects.scattered_depths,
    "50 + 50, one group's dispersion is twice the other's": effects.uneven_dispersion,
    "10 + 10, a bias by GC content follows the group": effects.biased_by_content,
    "6 + 6 log values, loading of 0.3 sd": _values(two_groups(6), effects.independent, loading=0.3),
    "15 + 15, exponential errors, twice the sd in one": _values(
        two_groups(15), studies.exponential, spreads=np.repeat([1, 2], 15)
    ),
    "Mean of 8, skewness 1": _skewed(8, 1),
    "Mean of 8, exponential errors, skewed either way": _skewed(8, 2, mixed=True),
    "Mean of 30, skewness 0.25, tested for less than 0": _values(
        effects.one_sample(30), effects.skewed(0.25), NONE, {"sided": "less"}
    ),
}


def strains():
    """Designs that were chosen to break the cures."""
    _table(STRAINS, ("Default",), lambda draw: [cell(draw, 100)])

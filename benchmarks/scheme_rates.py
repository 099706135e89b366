"""Error rate and power of each scheme of transformations, for fixed sets and for all sets."""

import math
from functools import partial

import null_studies as studies
import numpy as np
from markdown_table import header, row
from real_noise import AbsentError

import jaxtdp

ALPHA, PERMUTATIONS = 0.05, 100
EFFECTS, POWER_RUNS = 300, 5
SCHEMES = ("shuffle", "flip", "rotate")

NOISE = {
    "Normal, a slope, n = 30": studies.slope,
    "The same, sd = 1 + score/4": partial(studies.slope, growth=0.25),
    "5 and 15, variance ratio 4": partial(studies.groups, sizes=(5, 15), variance=4),
    "5 and 15, exponential errors": partial(
        studies.groups, sizes=(5, 15), noise=studies.exponential
    ),
    "Wager, an unrelated score": partial(studies.slope, noise=studies.real("wager")),
    "Wager, a score that follows each subject's sd": studies.wager_by_spread,
    "Bladder, 8 tumours and 24 others": studies.bladder_groups,
}
DESIGNS = {
    "15 and 15, 2 covariates": partial(studies.covariates, count=2),
    "The same, noise grows with one": partial(studies.covariates, count=2, growth=0.3),
    "15 and 15, 12 covariates": partial(studies.covariates, count=12),
    "The same, Wager": partial(studies.covariates, count=12, noise=studies.real("wager")),
    "The mean of 30, 12 covariates": partial(studies.mean_with_covariates, count=12),
    "F test of 5, 10 and 15": partial(studies.groups, sizes=(5, 10, 15)),
    "The same, variance 4 in the 5": partial(studies.groups, sizes=(5, 10, 15), variance=4),
    "F test beside batches, bladder": studies.bladder_batches,
    "2 × 2 interaction, variance 4 in the smallest cell": partial(studies.interaction, variance=4),
    "12 pairs, exponential errors": partial(studies.matched, people=12, noise=studies.exponential),
    "F test in 10 triples, variance 4 in one condition": partial(
        studies.matched, people=10, conditions=3, variance=4
    ),
    "Units: 8 people with 1 run, 12 with 4": partial(studies.units, runs=(1, 4)),
    "Units: group × time": studies.group_by_time,
    "8 and 8, counts": lambda rng: studies.groups(rng, (8, 8), studies.negative_binomial).given(
        counts=True
    ),
}
LEVERAGE = {
    f"{what}, leverage {leverage}, sd {spread}": partial(
        studies.far_out, leverage=leverage, spread=spread, tested=what == "Slope"
    )
    for what, leverage, spread in (
        ("Mean", 0.66, 2),
        ("Mean", 0.9, 1),
        ("Mean", 0.9, 2),
        ("Slope", 0.3, 2),
        ("Slope", 0.66, 2),
    )
}


def _three_and_three(noise, variance=1):
    return partial(studies.groups, sizes=(3, 3), noise=noise, variance=variance)


def _four_pairs(noise):
    return partial(studies.matched, people=4, noise=noise)


SMALL = {
    "3 and 3, normal": (_three_and_three(studies.own_variances), "moderate"),
    "The same, variance ratio 4": (_three_and_three(studies.own_variances, 4), "moderate"),
    "3 and 3, Golub": (_three_and_three(studies.real("golub")), "moderate"),
    "3 and 3, bladder": (_three_and_three(studies.real("bladder")), "moderate"),
    "3 and 3, Wager": (_three_and_three(studies.real("wager")), "moderate"),
    "4 pairs, normal": (_four_pairs(studies.own_variances), "moderate"),
    "3 and 3, negative binomial": (_three_and_three(studies.negative_binomial), "counts"),
    "4 pairs, negative binomial": (_four_pairs(studies.negative_binomial), "counts"),
    "4 pairs, airway": (studies.airway_swapped, "counts"),
}


def outcome(study, seed, scheme, methods=("permutation",)):
    """The sum test's bound and each method's for all sets; then whether a level is claimed."""
    null = study.permute(scheme=scheme, permutations=PERMUTATIONS, seed=seed)
    fixed = jaxtdp.bound(null, alpha=ALPHA)
    chosen = [jaxtdp.simultaneous(null, ALPHA, method=method).bound() for method in methods]
    return [one.discoveries for one in (fixed, *chosen)], not fixed.contradictions


def outcomes(draw, runs, scheme, methods=("permutation",)):
    """`[runs, bounds]` and `[runs]`. A run has the same data under every scheme."""
    found = [outcome(draw(_generator(seed)), seed, scheme, methods) for seed in range(runs)]
    bounds, has_level = zip(*found, strict=True)
    return np.array(bounds), np.array(has_level)


def powers(draw, scheme):
    """The sum test's bound in a few runs with an effect."""
    found = []
    for seed in range(POWER_RUNS):
        rng = _generator(seed)
        study = draw(rng).with_effect(rng, EFFECTS)
        found.append(outcome(study, seed, scheme, methods=())[0][0])
    return np.array(found)


def _generator(seed):
    """A stream apart from the one that the same seed gives the transformations."""
    return np.random.default_rng([seed, 1])


def cell(bounds, has_level):
    """Error rates; and if one is too high, the most that still came with a level."""
    rates = (bounds > 0).mean(axis=0)
    too_high = rates > ALPHA + 3 * math.sqrt(ALPHA * (1 - ALPHA) / len(bounds))
    text = " / ".join(
        f"**{rate:.2f}**" if is_high else f"{rate:.2f}"
        for rate, is_high in zip(rates, too_high, strict=True)
    )
    if too_high.any():
        text += f" ({((bounds > 0) & has_level[:, None]).mean(axis=0).max():.2f})"
    return text


def scheme_cells(draw, runs):
    tests_mean = draw(_generator(0)).options.get("contrast") == "1"
    schemes = SCHEMES[1:] if tests_mean else SCHEMES
    found = {scheme: outcomes(draw, runs, scheme) for scheme in schemes}
    power = {scheme: powers(draw, scheme) for scheme in schemes}
    if not tests_mean:
        # "both" is the smaller of the two at one seed, and claims a level where flips do.
        found["both"] = np.minimum(found["shuffle"][0], found["flip"][0]), found["flip"][1]
        power["both"] = np.minimum(power["shuffle"], power["flip"])
    names = (*SCHEMES, "both")
    means = " / ".join(f"{power[name].mean():.0f}" if name in power else "–" for name in names)
    return [*(cell(*found[name]) if name in found else "" for name in names), means]


def scheme_table(rows, runs):
    header("Data", *SCHEMES, "both", "Power")
    for name, draw in rows.items():
        try:
            row(name, *scheme_cells(draw, runs))
        except AbsentError:
            continue


def noise():
    scheme_table(NOISE, runs=400)


def designs():
    scheme_table(DESIGNS, runs=200)


def leverage():
    scheme_table(LEVERAGE, runs=150)


def small():
    header("Data", "Option", "Error rates", "Power")
    for name, (plain, option) in SMALL.items():

        def draw(rng, plain=plain, option=option):
            return plain(rng).given(**{option: True})

        try:
            found = outcomes(draw, 300, "rotate", ("permutation", "goeman_solari"))
        except AbsentError:
            continue
        power = f"{powers(draw, 'rotate').mean():.0f}"
        if option == "moderate":
            power += f" ({powers(plain, 'rotate').mean():.0f})"
        row(name, f"`--{option}`", cell(*found), power)

"""How often each check on the subjects speaks: where it should not, and where it should."""

import warnings
from collections import Counter
from dataclasses import replace
from functools import partial

import effect_studies as effects
import null_studies as studies
import numpy as np
import pandas as pd
import real_noise
from markdown_table import header, row
from scipy import ndimage

import jaxtdp

RUNS_WITHOUT, RUNS_WITH = 300, 100
GROUPS = {"two groups": 2, "three groups": 3}
COMPARISONS = ("score", *GROUPS)
# Each check by words of its message.
CHECKS = {
    "noise": ("differ in variance", "variance changes"),
    "quiet": ("are quieter",),
    "skew": ("skewness",),
    "leverage": ("leverage",),
    "near-copies": ("near-copies",),
    "labels": ("their names repeat",),
    "grouping": ("cluster by",),
    "runs": ("effect of its own",),
    "removed": ("regressed out",),
    "rows": ("copies of one row",),
    "level": ("overall level",),
    "floor": ("near a floor",),
    "mode": ("the mode need not",),
    "cells": ("single cells",),
    "counts": ("raw counts",),
}


def alarms(study):
    """The checks that speak. Goeman–Solari is the quickest bound that heeds them all."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", jaxtdp.TDPWarning)
        jaxtdp.bound(study.permute(permutations=2), method="goeman_solari")
    said = " ".join(str(one.message) for one in caught)
    return [name for name, words in CHECKS.items() if any(word in said for word in words)]


def heavy(rng, subjects):
    return rng.standard_t(3, (subjects, studies.M))


def own_spreads(rng, subjects):
    return studies.normal(rng, subjects) * rng.lognormal(0, 0.4, (subjects, 1))


def smooth(rng, subjects):
    """About 20 independent values."""
    return ndimage.gaussian_filter1d(studies.normal(rng, subjects), 20, mode="wrap")


def three_factors(rng, subjects):
    factors = rng.normal(size=(subjects, 3)) @ studies.normal(rng, 3)
    return factors + 0.3 * studies.normal(rng, subjects)


def subtypes(rng, subjects):
    return studies.normal(rng, 4)[rng.integers(4, size=subjects)] + studies.normal(rng, subjects)


def sphere(rng, subjects, radius=8):
    values, places = real_noise.wager()
    inside = np.linalg.norm(places - rng.choice(places), axis=1) <= radius
    return values[:, inside][rng.choice(len(values), subjects, replace=False)]


def whole_brain(rng, subjects):
    """Every tenth voxel, which is about as many as the checks survey."""
    values = real_noise.wager()[0][:, ::10]
    return values[rng.choice(len(values), subjects, replace=False)]


def some_design(rng, noise, subjects=30, changed=0, designs=("mean", *COMPARISONS)):
    """One of the `designs`, with two more columns in the table that mean nothing."""
    data, design = noise(rng, subjects), rng.choice(designs)
    if design == "mean":
        study = studies.Study(data, np.ones(subjects), {}, "1")
    elif design == "score":
        study = studies.of_score(data, rng.normal(size=subjects))
    else:
        study = studies.of_groups(data, np.arange(subjects) % GROUPS[design])
    if changed:
        study = study.with_effect(rng, changed, size=15)
    spare = {"sex": rng.choice(["f", "m"], subjects), "site": rng.integers(5, size=subjects)}
    return replace(study, samples=study.samples | spare)


def split_with_table(rng, name):
    """Random halves, with the data set's own table, whose columns do name real kinds."""
    values, samples = real_noise.genes(name)
    study = studies.of_groups(studies.some_variables(rng, values), rng.permutation(len(values)) % 2)
    return replace(study, samples=study.samples | dict(samples.items()))


def true_slope(rng):
    """The group goes with the dose, whose effect is linear."""
    dose = np.arange(30) % 3 + 1
    data = three_factors(rng, 30) + np.outer(dose, rng.normal(size=studies.M))
    study = studies.of_groups(data, (rng.random(30) < dose / 4) * 1)
    study = replace(study, samples=study.samples | {"dose": dose}, formula="dose + group")
    return study.given(contrast="group")


def of_reads(rng, design, changes=effects.BALANCED, **conditions):
    return effects.of_reads(rng, design, changes, **conditions).study


def of_values(rng, design, noise, changes=effects.BALANCED, **conditions):
    return effects.of_values(rng, design, noise, changes, **conditions).study


def runs_in_conditions(rng, own, people=8, noise=studies.normal):
    """Four runs of two conditions. `own` is the sd of a person's own effect in each."""
    study = studies.matched(rng, people, noise=noise)
    each = np.repeat(np.arange(2 * people), 4)
    data = own * study.data[each] + noise(rng, len(each))
    samples = {name: column[each] for name, column in study.samples.items()}
    return replace(study, data=data, pattern=study.pattern[each], samples=samples)


def batch_removed(rng, left=0, noise=studies.normal):
    """The batch is in the table and not in the model. This share of its fit is `left`."""
    study = of_values(rng, effects.uneven_batches(12), noise)
    batch = (study.samples["batch"] == "L1") * 1.0
    columns = np.column_stack([np.ones(len(batch)), study.pattern, batch])
    slopes = np.linalg.lstsq(columns, study.data, rcond=None)[0][2]
    return replace(study, data=study.data - (1 - left) * np.outer(batch, slopes), formula="group")


def skewed_mean(rng, subjects, *kind, **mixed):
    noise = effects.skewed(*kind, **mixed)
    return of_values(rng, effects.one_sample(subjects), noise, effects.NONE)


TWO_OF_THREE = effects.three_groups(3).given(contrast="group,L2,L1")
SOUND = {
    "Normal": partial(some_design, noise=studies.normal),
    "Heavy tails": partial(some_design, noise=heavy),
    "Each subject its own spread": partial(some_design, noise=own_spreads),
    "Smooth": partial(some_design, noise=smooth),
    "Three factors": partial(some_design, noise=three_factors),
    "Four subtypes": partial(some_design, noise=subtypes, designs=COMPARISONS),
    "The same, the mean": partial(some_design, noise=subtypes, designs=("mean",)),
    "Strong effects in half": partial(some_design, noise=studies.normal, changed=500),
    "Normal, n = 8": partial(some_design, noise=studies.normal, subjects=8),
    "Four subtypes, 4 and 4": partial(studies.groups, sizes=(4, 4), noise=subtypes),
    "Golub": partial(some_design, noise=studies.real("golub"), subjects=38, designs=COMPARISONS),
    "Golub, 3 and 3": partial(studies.groups, sizes=(3, 3), noise=studies.real("golub")),
    "Golub, with its table": partial(split_with_table, name="golub"),
    "Bladder": partial(
        some_design, noise=studies.real("bladder"), subjects=57, designs=COMPARISONS
    ),
    "Bladder, n = 8": partial(some_design, noise=studies.real("bladder"), subjects=8),
    "Bladder, with its table": partial(split_with_table, name="bladder"),
    "Wager, whole brain": partial(some_design, noise=whole_brain),
    "Wager, spheres of 8 mm": partial(some_design, noise=sphere),
    "Wager, spheres of 15 mm": partial(some_design, noise=partial(sphere, radius=15)),
    "A skewed score, n = 30": studies.slope,
    "12 covariates, n = 30": partial(studies.covariates, count=12),
    "A covariate 1, 2, 3 that is a slope": true_slope,
    "10 pairs": partial(studies.matched, people=10),
    "Wager, the mean of 12": partial(
        some_design, noise=whole_brain, subjects=12, designs=("mean",)
    ),
    "Two of three groups of 3, bladder": partial(
        of_values, design=TWO_OF_THREE, noise=studies.real("bladder")
    ),
    "Four runs, no effect of one's own": partial(runs_in_conditions, own=0),
    "Batches without an effect": partial(batch_removed, left=1, noise=effects.correlated),
    "Reads, 3 and 3, balanced": partial(of_reads, design=effects.two_groups(3)),
    "Reads, 4 pairs, balanced": partial(of_reads, design=effects.pairs(4)),
    "Reads, 10 and 10, balanced": partial(of_reads, design=effects.two_groups(10)),
    "Reads, 10 and 10, 40% up": partial(
        of_reads, design=effects.two_groups(10), changes=effects.Changes(0.4)
    ),
    "Bladder, 10 and 10, normalised": lambda rng: of_values(
        rng, effects.two_groups(10), studies.real("bladder")
    ).given(normalise="mode"),
    "Golub, 10 and 10, 20% up": partial(
        of_values,
        design=effects.two_groups(10),
        noise=studies.real("golub"),
        changes=effects.ONE_WAY,
    ),
    "Bladder, 10 and 10, 20% up": partial(
        of_values,
        design=effects.two_groups(10),
        noise=studies.real("bladder"),
        changes=effects.ONE_WAY,
    ),
}


def unnamed_runs(rng, shared, noise=studies.normal):
    study = studies.repeated_runs(rng, (2, 2), (6, 6), shared, noise)
    return replace(study, samples={"group": study.samples["group"]})


def one_twice(rng):
    study = studies.groups(rng, (10, 10))
    study.data[1] = study.data[0] + 0.3 * rng.normal(size=studies.M)
    return study


def bids_runs(rng):
    study = unnamed_runs(rng, shared=0)
    names = [f"sub-{k // 2}_run-{k % 2}" for k in range(len(study.data))]
    samples = pd.DataFrame(study.samples, names)
    return replace(study, data=pd.DataFrame(study.data, names), samples=samples)


def batch_as_slope(rng):
    """Bladder's real batches. The labels are random, and tied to the batch."""
    values, samples = real_noise.genes("bladder")
    is_tumour = (samples["cancer"] == "Cancer").to_numpy()
    batch = pd.factorize(samples["batch"][is_tumour], sort=True)[0]
    group = (rng.random(len(batch)) < np.where(batch == 1, 0.85, 0.15)) * 1
    study = studies.of_groups(studies.some_variables(rng, values[is_tumour]), group)
    study = replace(study, samples=study.samples | {"batch": batch}, formula="batch + group")
    return study.given(contrast="group")


def unread_genes(rng):
    counts = studies.negative_binomial(rng, 12)
    counts[::2] = rng.binomial(counts[::2].astype(int), 0.5)
    counts[:, :50] = 0
    logs = np.log2((counts + 0.5) / counts.sum(axis=1, keepdims=True) * 1e6)
    return studies.of_groups(logs, np.arange(12) % 2)


def deeper_group(rng, factor):
    """Logarithms that were not normalised. The depths also scatter by 10%."""
    study = studies.groups(rng, (6, 6))
    depths = np.log2(factor) * study.pattern + rng.normal(0, 0.14, 12)
    return replace(study, data=0.3 * study.data + depths[:, None])


def estimated_counts(rng):
    study = studies.groups(rng, (6, 6), studies.negative_binomial)
    return replace(study, data=study.data + rng.random(study.data.shape))


FAULTY = {
    "5 and 15, variance ratio 1.2": partial(studies.groups, sizes=(5, 15), variance=1.2),
    "3 and 3, variance ratio 4": partial(studies.groups, sizes=(3, 3), variance=4),
    "2 and 10, variance ratio 4": partial(studies.groups, sizes=(2, 10), variance=4),
    "sd = 1 + score/4": partial(studies.slope, growth=0.25),
    "Wager, a score that follows each subject's sd": studies.wager_by_spread,
    "A leverage of 0.8": partial(studies.far_out, leverage=0.8),
    "Two runs each, correlation 0.3, not in the table": partial(unnamed_runs, shared=0.3),
    "The same, correlation 0.1": partial(unnamed_runs, shared=0.1),
    "Two runs each of Golub's samples, correlation 0.5": partial(
        unnamed_runs, shared=0.5, noise=studies.real("golub")
    ),
    "One subject twice": one_twice,
    "Two runs each, named as in BIDS": bids_runs,
    "Three runs each, correlation 0.1, in the table": partial(studies.repeated_runs, shared=0.1),
    "Bladder's batches as a slope": batch_as_slope,
    "50 genes without a read, one group twice as deep": unread_genes,
    "One group 1.5 times as deep": partial(deeper_group, factor=1.5),
    "One group 1.2 times as deep": partial(deeper_group, factor=1.2),
    "Estimated counts": estimated_counts,
    "Reads, 10 and 10, 50% up": partial(
        of_reads, design=effects.two_groups(10), changes=effects.Changes(0.5)
    ),
    "A third group with 0.6 of the sd": partial(
        of_values, design=TWO_OF_THREE, noise=effects.correlated, spreads=np.repeat([0.6, 1, 1], 3)
    ),
    "The mean of Golub's probes, which are skewed": partial(
        some_design, noise=studies.real("golub"), subjects=38, designs=("mean",)
    ),
    "Skewness 1 in the mean of 30": lambda rng: skewed_mean(rng, 30, 1),
    "The same, either way": lambda rng: skewed_mean(rng, 30, 1, mixed=True),
    "Skewness 1 in the mean of 8": lambda rng: skewed_mean(rng, 8, 1),
    "Four runs, own effects of sd 0.25": partial(runs_in_conditions, own=0.25),
    "The same, bladder's correlations": partial(
        runs_in_conditions, own=0.25, noise=effects.correlated
    ),
    "A batch regressed out": partial(batch_removed, noise=effects.correlated),
    "The same, by 70%": partial(batch_removed, left=0.3, noise=effects.correlated),
    "Logged cells with a unit": lambda rng: effects.cells(rng, 1.5, logged=True).study,
}


def _table(rows, runs):
    header("Data", *CHECKS)
    for number, (name, draw) in enumerate(rows.items()):
        rng, counts = np.random.default_rng(number), Counter()
        try:
            for _ in range(runs):
                counts.update(alarms(draw(rng)))
        except real_noise.AbsentError:
            continue
        row(name, *(f"{counts[check] / runs:.3f}" if counts[check] else "" for check in CHECKS))


def checks():
    _table(SOUND, RUNS_WITHOUT)
    _table(FAULTY, RUNS_WITH)

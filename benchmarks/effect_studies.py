"""Studies in which some variables do change. Each function draws one from a generator.

Reads are Poisson about log-normal amounts, which have the means and dispersions of airway's genes
and the correlations of bladder's probes.
"""

import functools
from dataclasses import dataclass, replace

import null_studies as studies
import numpy as np
import pandas as pd
import real_noise
from null_studies import M, Study, labels
from scipy import special


@dataclass(frozen=True)
class Changed:
    """`signs` has 1 for a variable that goes up, −1 for one that goes down, and 0 for the rest."""

    study: Study
    signs: np.ndarray

    def given(self, **options):
        return replace(self, study=self.study.given(**options))


@dataclass(frozen=True)
class Changes:
    """`share` of the variables change, and `up` of those rise. `size` is the mean log2 change."""

    share: float = 0.2
    up: float = 1
    size: float = 1.5

    def draw(self, rng, m):
        rises = np.arange(m) < round(self.share * self.up * m)
        signs = np.where(rises, 1, -1) * (np.arange(m) < round(self.share * m))
        return signs * rng.uniform(0.5, 1.5, m) * self.size


ONE_WAY, BALANCED, NONE = Changes(), Changes(up=0.5), Changes(share=0)


def _errors(values, samples, columns):
    """What the labels in `columns` leave, and its degrees of freedom."""
    model = pd.get_dummies(samples[columns].astype(str)).to_numpy(float)
    slopes, _, rank, _ = np.linalg.lstsq(model, values, rcond=None)
    return values - model @ slopes, len(values) - rank


@functools.cache
def _airway():
    """Each expressed gene's mean, and the sd of its log amount beyond Poisson's noise."""
    reads, samples = real_noise.genes("airway")
    reads = reads[:, reads.mean(axis=0) >= 10]
    depths = reads.sum(axis=1, keepdims=True)
    scaled = reads / depths * depths.mean()
    errors, df = _errors(np.log(scaled + 0.5), samples, ["dex"])
    means = scaled.mean(axis=0)
    variances = np.clip(np.square(errors).sum(axis=0) / df - 1 / means, 0.005, 1)
    return np.stack([means, np.sqrt(variances)])


@functools.cache
def _loadings(name):
    """Normal factors times these have the correlations of that study's errors."""
    if name == "wager":
        errors = real_noise.wager()[0] - real_noise.wager()[0].mean(axis=0)
    else:
        errors, _ = _errors(*real_noise.genes("bladder"), ["cancer", "batch"])
    return errors / np.linalg.norm(errors, axis=0)


def correlated(rng, subjects, m=M, name="bladder"):
    loadings = _loadings(name)
    chosen = rng.choice(loadings.shape[1], m, replace=m > loadings.shape[1])
    return rng.normal(size=(subjects, len(loadings))) @ loadings[:, chosen]


def independent(rng, subjects, m=M):
    return rng.normal(size=(subjects, m))


def reads(rng, effects, depths=1, people=None, noise=correlated):
    """`effects` is samples × genes, in log2. Each sample's depth scatters about `depths` by 20%."""
    samples, m = effects.shape
    means, spreads = _airway()[:, rng.integers(_airway().shape[1], size=m)]
    logs = spreads * noise(rng, samples, m)
    if people is not None:
        logs += spreads * noise(rng, people.max() + 1, m)[people]
    depths = depths * rng.lognormal(0, 0.2, samples)
    return rng.poisson(means * depths[:, None] * np.exp(logs) * np.exp2(effects)).astype(float)


def of_reads(rng, design, changes=ONE_WAY, ratio=1, depth=1, m=M, noise=correlated):
    """`design` is a `Study` without data. Depth falls `ratio`-fold along its pattern."""
    effects, pattern = changes.draw(rng, m), design.pattern
    along = (pattern - pattern.min()) / np.ptp(pattern)
    people = design.samples.get("person")
    people = None if people is None else np.unique(people, return_inverse=True)[1]
    data = reads(rng, np.outer(along, effects), depth * float(ratio) ** -along, people, noise)
    return _counted(design, data, effects)


def two_groups(first, second=None):
    group = np.repeat([0, 1], [first, second or first])
    return Study(None, group * 1.0, {"group": labels(group)}, "group")


def pairs(people):
    person, condition = np.divmod(np.arange(2 * people), 2)
    samples = {"person": labels(person), "condition": labels(condition)}
    return Study(None, condition * 1.0, samples, "person + condition", {"contrast": "condition"})


def doses(samples):
    dose = np.linspace(0, 1, samples)
    return Study(None, dose, {"dose": dose}, "dose")


def three_groups(size):
    """Only the last one differs."""
    group = np.repeat([0, 1, 2], size)
    return Study(None, (group == 2) * 1.0, {"group": labels(group)}, "group")


def two_by_two(size):
    """Only the last cell differs."""
    first, second = np.divmod(np.repeat(np.arange(4), size), 2)
    samples = {"a": labels(first), "b": labels(second)}
    return Study(None, first * second * 1.0, samples, "a * b", {"contrast": "a:b"})


def uneven_batches(size):
    """A fifth of each group is in the other's batch."""
    study = two_groups(size)
    batch = (study.pattern > 0) ^ (np.arange(2 * size) % 5 == 0)
    samples = study.samples | {"batch": labels(batch * 1)}
    return replace(study, samples=samples, formula="batch + group").given(contrast="group")


def _counted(design, data, effects):
    return Changed(replace(design, data=data).given(counts=True), np.sign(effects))


def mostly_changed(rng):
    """No data can tell this from a study in which the other 20% went down."""
    design, effects = two_groups(10), 1.5 * (np.arange(M) >= M // 5)
    return _counted(design, reads(rng, np.outer(design.pattern, effects)), effects)


def scattered_depths(rng):
    design, effects = two_groups(50), BALANCED.draw(rng, M)
    depths = 0.2 * rng.lognormal(0, design.pattern)
    return _counted(design, reads(rng, np.outer(design.pattern, effects), depths), effects)


def uneven_dispersion(rng):
    """The unchanged genes keep their mean logarithm."""
    design, effects = two_groups(50), BALANCED.draw(rng, M)

    def noise(rng, subjects, m):
        return correlated(rng, subjects, m) * np.sqrt(1 + design.pattern)[:, None]

    return _counted(design, reads(rng, np.outer(design.pattern, effects), noise=noise), effects)


def biased_by_content(rng):
    """The preparation of one group favours some genes, by 0.2 in log2 for each sd of content."""
    design, effects = two_groups(10), BALANCED.draw(rng, M)
    seen = effects + 0.2 * rng.normal(size=M)
    return _counted(design, reads(rng, np.outer(design.pattern, seen)), effects)


def airway_thinned(rng, share=0.3):
    """Real reads under a false label, in one of whose groups some genes lose reads."""
    study = studies.airway_swapped(rng)
    effects = -Changes(share).draw(rng, M)
    kept = np.exp2(np.outer(study.pattern, effects))
    data = rng.binomial(study.data.astype(int), kept).astype(float)
    return _counted(study, data, effects)


def cells(rng, ratio=3, logged=False, mice=12, each=50, changes=ONE_WAY):
    """Half of the mice have cells that are `ratio` times as deep."""
    mouse, effects = np.repeat(np.arange(mice), each), changes.draw(rng, M)
    group = (mouse >= mice // 2) * 1
    amounts = np.exp(rng.normal(0, 1.5, M) + 0.15 * correlated(rng, mice))[mouse]
    amounts *= np.exp2(np.outer(group, effects)) * rng.gamma(5, 0.2, amounts.shape)
    data = rng.poisson(amounts * (rng.lognormal(0, 0.3, len(mouse)) * ratio**group)[:, None])
    if logged:
        data = np.log1p(data / data.sum(axis=1, keepdims=True) * 1e4)
    samples = {"mouse": labels(mouse), "group": labels(group)}
    study = Study(data, group * 1.0, samples, "group", {"unit": "mouse", "counts": not logged})
    return Changed(study, np.sign(effects))


def of_values(rng, design, noise, changes=BALANCED, spreads=1, loading=0):
    """Log values. A change of size 1.5 is three times the median sd.

    `spreads` scales each sample's noise, and `loading` is added along the pattern, in sd.
    """
    data = noise(rng, len(design.pattern))
    sd, effects = np.median(data.std(axis=0, ddof=1)), changes.draw(rng, M)
    data = (
        data * np.reshape(spreads, (-1, 1)) + np.outer(design.pattern, 2 * effects + loading) * sd
    )
    return Changed(replace(design, data=data), np.sign(effects))


def one_sample(subjects):
    return Study(None, np.ones(subjects), {"one": np.ones(subjects)}, "1")


def skewed(skewness, noise=independent, mixed=False):
    """Gamma errors with the dependence of `noise`. With `mixed`, half are skewed to the left."""

    def draw(rng, subjects):
        shape = 4 / skewness**2
        errors = special.gammaincinv(shape, special.ndtr(noise(rng, subjects))) - shape
        return errors / np.sqrt(shape) * ((-1) ** np.arange(M) if mixed else 1)

    return draw


def like_wager(rng, subjects, m=M):
    return correlated(rng, subjects, m, "wager")

"""From subjects' data to `Permutations`."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jaxtdp._resampling.annotated import AnnData, values_of
from jaxtdp._resampling.contrast import Contrast
from jaxtdp._resampling.fit import fit
from jaxtdp._resampling.result import Permutations
from jaxtdp._resampling.sheet import sheet_of
from jaxtdp._resampling.specification import (
    DEFAULT_PERMUTATIONS,
    Column,
    Covariates,
    Names,
    Specification,
    Table,
)
from jaxtdp._resampling.study import study_of
from jaxtdp._resampling.subjects import Subjects
from jaxtdp._resampling.tiles import Sparse, Tiled
from jaxtdp._support import validate
from jaxtdp._support.warnings import warn


def permute(
    data: ArrayLike | AnnData | Sparse | Tiled,
    tested: Column | None = None,
    covariates: Covariates | None = None,
    *,
    blocks: Column | None = None,
    sided: str = "two",
    welch: bool = False,
    permutations: int | ArrayLike = DEFAULT_PERMUTATIONS,
    seed: int = 0,
    samples: Table | None = None,
    formula: str | None = None,
    contrast: Contrast | None = None,
    unit: Column | None = None,
    scheme: str | None = None,
    moderate: bool = False,
    counts: bool = False,
    normalise: str | None = None,
    categorical: Names | None = None,
    keep: Mapping[str, object] | None = None,
    exclude: Names | None = None,
    drop_missing: bool = False,
    drop_identical: bool = False,
    ignore: Names | None = None,
    layer: str | None = None,
) -> Permutations:
    """Test every variable in a linear model, and prepare the same tests on transformed subjects.

    State the model by `samples`, `formula` and `contrast`; or, for short, by `tested` and
    `covariates`. With neither, the mean is tested against 0. All variables get the same
    transformation, which keeps their dependence. Constant and incomplete variables get no test.

    pandas objects are matched to the rows of `data` by name. `tested`, `covariates`, `blocks` and
    `unit` take a value for each sample, or name columns of `samples`.

    Args:
        data: samples × variables. The variables may have several axes, as in subjects × times ×
            channels: the result is then flat, in C order, and keeps their `shape`. Or a SciPy
            sparse matrix; or an AnnData object, whose `obs` is the default `samples`.
        tested: two labels, or a number, for each sample. The effect of two labels is the later
            one, in sorted order, minus the earlier.
        covariates: a table, a mapping or an array of what to adjust for. Text is categorical.
        blocks: shuffles stay within these, and each gets a mean of its own. Blocks of one sample
            from each group give the paired test.
        sided: "two", "greater" or "less".
        welch: use Welch's statistic for two groups.
        permutations: a count, or a `[B, subjects]` array of signs or of orders that starts with
            the identity. If the subjects allow no more than the count, each is used once.
        seed: of the random transformations and of any thinning. Fix it before you see any
            result.
        samples: a table with a row for each sample, named by its index or by one of its columns.
        formula: in the columns of `samples`, such as "batch + group" or "age + group * time".
        contrast: `(column, level, reference)`; or a term such as "age" or "group:time", which
            gets an F test if it has several degrees of freedom; or "1" for the mean; or weights
            on formulaic's columns, in order or by name. Beside an interaction, an effect is the
            average over the other factor.
        unit: the person, mouse or family. Each is reduced to its mean, or to its own contrast.
            With `counts`, its reads in each condition are summed first, and sparse data stay so.
        scheme: "shuffle", "flip", "both" or "rotate". A formula defaults to "both", `tested` to
            "shuffle" and a mean to "flip". With `formula`, `unit`, `moderate` or `counts`, a design
            that allows fewer than 10/α transformations defaults to "rotate".
        moderate: use limma's moderated statistics.
        counts: the data are reads. They are filtered, normalised, logged, and moderated with a
            trend.
        normalise: "mode", the default for counts, puts the most common effect at 0, which assumes
            that most variables are unchanged. It also thins reads whose depth follows the tested
            term, by `seed`. Other values must be on a log scale. "tmm" is edgeR's factors alone.
            "none" is the default for other values, and scales reads by their totals.
        categorical: columns whose numbers are labels, as `C(batch)` says in a formula.
        keep: use only the samples with these levels, as in `{"tissue": ["liver", "lung"]}`.
        exclude: the names of samples, or of units, to leave out.
        drop_missing: leave out the samples that lack a value of the model, and the units that
            lack a sample for the contrast.
        drop_identical: leave out variables of which there are many copies.
        ignore: columns of `samples` that only name subtypes or outcomes. Subjects may cluster by
            them.
        layer: of an AnnData object, in place of its `X`.

    >>> import jaxtdp
    >>> sheet = {"batch": list("ab") * 10, "group": ["control"] * 10 + ["drug"] * 10}
    >>> data = np.random.default_rng(0).normal(size=(20, 50))
    >>> data[10:, :10] += 4
    >>> null = permute(
    ...     data, samples=sheet, formula="batch + group", contrast=("group", "drug", "control")
    ... )
    >>> jaxtdp.bound(null[:15]).discoveries
    10
    """
    if isinstance(data, AnnData):
        if samples is None and any(one is not None for one in (formula, tested, covariates, unit)):
            samples = data.obs
        data = values_of(data, layer, in_tiles=bool(counts) and unit is not None)
    elif layer is not None:
        raise ValueError(f"layer needs an AnnData object as data, got {type(data).__name__}")
    stated = Specification(
        tested=tested,
        covariates=covariates,
        blocks=blocks,
        welch=welch,
        permutations=permutations,
        seed=seed,
        samples=samples,
        formula=formula,
        contrast=contrast,
        unit=unit,
        scheme=scheme,
        moderate=moderate,
        counts=counts,
        normalise=normalise,
        categorical=categorical,
        keep=keep,
        exclude=exclude,
        drop_missing=drop_missing,
        drop_identical=drop_identical,
        ignore=ignore,
    )
    if isinstance(data, Sparse) and data.ndim == 2:
        data = Tiled.of(data)
    if isinstance(data, Tiled):
        index = None if data.samples is None else pd.Index(data.samples)
        study = study_of(stated, sheet_of(stated, Subjects(*data.shape, index)))
        kept = data.selected(study.sheet.names.index.to_numpy())
        return fit(study, kept, sided, data.variables, warn=warn)
    values = validate.floats("data", data)
    shape = values.shape[1:]
    if values.ndim > 2 and values.size:
        values = values.reshape(len(values), -1)
    values = subjects_by_variables("data", values)
    index, names = None, None
    if isinstance(data, pd.DataFrame):
        index, names = data.index, tuple(data.columns)
    study = study_of(stated, sheet_of(stated, Subjects(len(values), values.shape[1], index)))
    null = fit(study, study.sheet.kept(values), sided, names, warn=warn)
    return replace(null, _shape=shape)


def subjects_by_variables(name: str, data: object) -> np.ndarray:
    values = validate.floats(name, data)
    if values.ndim != 2 or not values.size:
        raise ValueError(f"{name} must be subjects × variables; got shape {values.shape}")
    return values

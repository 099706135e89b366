"""From subjects' data, in memory or in a file, to `Permutations`."""

from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from jaxtdp._analysis.hypotheses import check_whole
from jaxtdp._analysis.matrix import permute_file
from jaxtdp._analysis.options import MatrixReading
from jaxtdp._analysis.samples.of_arrays import study_of_rows
from jaxtdp._model.noticing import Accept, noticing
from jaxtdp._resampling.annotated import AnnData, values_of
from jaxtdp._resampling.fit import fit
from jaxtdp._resampling.result import Permutations
from jaxtdp._resampling.specification import Column, Covariates, Specification
from jaxtdp._resampling.tiles import Sparse, Tiled
from jaxtdp._resampling.treat import beyond
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike, is_path
from jaxtdp._support.keywords import given_in, taken, takes
from jaxtdp._support.wording import named

_NEED_SAMPLES = ("formula", "tested", "covariates", "unit")


@takes(Specification, MatrixReading)
def permute(
    data: ArrayLike | AnnData | Sparse | Tiled | PathLike,
    tested: Column | None = None,
    covariates: Covariates | None = None,
    *,
    sided: str = "two",
    permutations: int | ArrayLike | None = None,
    min_effect: float | None = None,
    accept: Accept = (),
    **keywords: Any,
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
            sparse matrix; or an AnnData object, whose `obs` is the default `samples`. Or a file,
            which has its variables in rows and is read as `jaxtdp matrix` reads it.
        sided: "two", "greater" or "less".
        min_effect: a discovery is then an effect larger than this in size, such as a log2 fold
            change of 0.5. The tests are those of limma's `treat`. No transformation imitates that
            null hypothesis, so the bounds are Goeman–Solari's.
        accept: the codes of diagnostics whose assumptions you vouch for, in every bound from here.

    Returns:
        `Permutations`, for `bound`, `bound_sets` or `simultaneous`.

    >>> import jaxtdp
    >>> import numpy as np
    >>> sheet = {"batch": list("ab") * 10, "group": ["control"] * 10 + ["drug"] * 10}
    >>> data = np.random.default_rng(0).normal(size=(20, 50))
    >>> data[10:, :10] += 4
    >>> null = permute(
    ...     data, samples=sheet, formula="batch + group", contrast=("group", "drug", "control")
    ... )
    >>> jaxtdp.bound(null[:15]).discoveries
    10
    """
    keywords.update(tested=tested, covariates=covariates, permutations=permutations)
    needs_samples = any(keywords.get(name) is not None for name in _NEED_SAMPLES)
    if isinstance(data, AnnData) and keywords.get("samples") is None and needs_samples:
        keywords["samples"] = data.obs
    reading, stated = taken(MatrixReading, keywords), taken(Specification, keywords)
    if min_effect is not None and validate.number("`min_effect=`", min_effect) < 0:
        raise ValueError(
            f"`min_effect=` is a size, and cannot be {min_effect:g}; for effects below 0 alone, "
            "add `sided='less'`"
        )
    with noticing(accept) as log:
        if is_path(data):
            null = permute_file(data, reading, stated, sided)
        else:
            null = _in_memory(_values_of(data, reading, stated), stated, sided)
        check_whole(null.p_values, is_file=is_path(data))
        if min_effect:
            null = beyond(null, float(min_effect))
        return replace(null, _found=tuple(log.found), _accepted=log.accepted)


def _values_of(data: object, reading: MatrixReading, stated: Specification) -> object:
    of_files = [name for name in given_in(reading) if name != "layer"]
    validate.unused(named(of_files), "the data are no file")
    if isinstance(data, AnnData):
        return values_of(
            data, reading.layer, in_tiles=bool(stated.counts) and stated.unit is not None
        )
    if reading.layer is not None:
        raise ValueError(f"layer needs an AnnData object as data, got {type(data).__name__}")
    return Tiled.of(data) if isinstance(data, Sparse) and data.ndim == 2 else data


def _in_memory(data: object, stated: Specification, sided: str) -> Permutations:
    if isinstance(data, Tiled):
        index = None if data.samples is None else pd.Index(data.samples)
        study, rows = study_of_rows(stated, data.shape, index)
        return fit(study, data.selected(rows), sided, data.variables)
    values = validate.floats("data", data)
    shape = values.shape[1:]
    if values.ndim > 2 and values.size:
        values = values.reshape(len(values), -1)
    values = validate.subjects_by_variables("data", values)
    index, names = None, None
    if isinstance(data, pd.DataFrame):
        index, names = data.index, tuple(data.columns)
    study, rows = study_of_rows(stated, values.shape, index)
    kept = values if len(rows) == len(values) else values[rows]
    return replace(fit(study, kept, sided, names), _shape=shape)

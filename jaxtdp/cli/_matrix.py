"""`jaxtdp matrix`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
from typer import Argument, Context, Option

import jaxtdp
from jaxtdp._analysis.bound import analyse
from jaxtdp._analysis.choice import Choice
from jaxtdp._analysis.options import MatrixReading
from jaxtdp._bounds.request import check_method_for_min_effect
from jaxtdp._model.methods import METHODS
from jaxtdp._resampling.result import Permutations
from jaxtdp._resampling.specification import Specification
from jaxtdp._support import validate
from jaxtdp._support.keywords import keywords_of
from jaxtdp.cli import _files, _results
from jaxtdp.cli._options import (
    Accept,
    Json,
    Method,
    Sided,
    checked_method,
    given_flags,
    model_flags,
)
from jaxtdp.cli._set_options import Sets, Shape
from jaxtdp.cli._showing import Showing

if TYPE_CHECKING:
    import pandas as pd


def _statistics(null: Permutations) -> "pd.DataFrame":
    frame = null.to_frame().set_axis(list(null.names or range(1, len(null) + 1)))
    return frame.rename_axis(null.read["id_column"] or "id")


def matrix(
    context: Context,
    file: Annotated[
        str, Argument(help="Variables in rows and samples in columns, with their names.")
    ],
    model: Specification,
    sets: Sets,
    choice: Choice,
    shape: Shape,
    reading: MatrixReading,
    showing: Showing,
    sided: Sided = None,
    min_effect: Annotated[
        float | None,
        Option(
            metavar="SIZE",
            help="Count only effects larger than this in size, such as a log2 fold change of 0.5.",
        ),
    ] = None,
    method: Method = None,
    accept: Accept = None,
    save_selection: _files.SaveSelection = None,
    save_statistics: _files.SaveStatistics = None,
    as_json: Json = False,
) -> None:
    """Bound the number of variables with an effect in FILE, such as counts or log expression.

    The bound is by permutation, and holds however the variables depend on each other. It is for
    all of them, for each of --sets, or for those chosen by --top, --tdp or --select, whose
    conditions may use pvalue, effect and statistic.
    """
    sets.check()
    model_flags(model, context)
    _files.check_selection(save_selection, choice)
    if sets.sets:
        validate.unused(choice.given, "--sets names the sets")
    after_looking = bool(choice.given) or sets.simultaneous
    if method and METHODS[method].needs_effect and not after_looking:
        raise ValueError(
            f"--method {method} needs a stated effect, which only `jaxtdp bound` takes"
        )
    if min_effect:
        check_method_for_min_effect(method)
    checked_method(method, False, not min_effect, after_looking, given_flags(shape))
    inputs = [Path(file), *_files.files_of_model(model), *shape.inputs, *sets.inputs]
    _files.check_outputs(
        inputs,
        csv=sets.csv,
        save_selection=save_selection,
        save_statistics=save_statistics,
        **showing.outputs,
    )

    keywords = {**keywords_of(model), **keywords_of(reading)}
    null = jaxtdp.permute(
        file, sided=sided or "two", min_effect=min_effect, accept=accept or (), **keywords
    )
    keywords = {"alpha": shape.level, "method": method, **shape.keywords()}
    id_column, statistics = null.read["id_column"], _statistics(null)
    save_report = partial(
        showing.save, context, inputs=inputs, noun=_files.noun_for([str(id_column)])
    )
    shared = {"id_column": id_column, "samples": len(null.subjects), "read": null.read}
    if min_effect:
        shared["min_effect"] = min_effect
    # Files come before the result, since a pager that is closed early ends the command.
    if sets.sets:
        results, _ = sets.analyse(null, **keywords)
        shared["read"] = {**null.read, **sets.record(results)}
        _files.save_statistics(save_statistics, statistics, results._first)
        _files.save(sets.csv, "table", results.save_csv)
        save_report(results, sources=sets.sources)
        _results.show_many(results, shared, as_json, listing=sets)
        return
    analysis = analyse(null, **keywords_of(choice), **keywords)
    result, facts = analysis.result, []
    _files.save_statistics(save_statistics, statistics, result)
    if result.selection is not None:
        selected = statistics.iloc[np.sort(result.selection)].drop(columns="mean")
        _files.save_statistics(save_selection, selected, result, "selection")
        facts.append(("Selection", choice))
        shared["selection"] = str(choice)
    save_report(result, null)
    _results.show_one(result, analysis.comparator, facts, shared, as_json)

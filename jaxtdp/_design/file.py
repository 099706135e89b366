"""The JSON file of a design."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from jaxtdp._engine.tally import gamma_star
from jaxtdp._model import alternatives as _alternatives
from jaxtdp._support import validate
from jaxtdp._support.files import PathLike, write_text

FORMAT = "jaxtdp-design"
FORMAT_VERSION = 1
# Four arrays of the largest m take about 40 MB.
_MAX_BYTES = 256 * 2**20
_SCALARS = ("alpha", "error", "correlation", "family")
_ARRAYS = ("critical_values", "quantiles", "mean", "variance")


def _checksum(record: dict[str, Any]) -> str:
    """A digest of the values, which survives reformatting by tools that write 1.0 as 1."""
    values = json.loads(json.dumps(record), parse_int=float)
    values.pop("sha256", None)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _with_nulls(array: np.ndarray) -> list:
    return np.where(np.isfinite(array), array.astype(object), None).tolist()  # type: ignore[call-overload]


def write(design: Any, path: PathLike) -> None:
    trace = design.trace
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "m": design.m,
        **{name: getattr(design, name) for name in _SCALARS},
        "params": dict(design.params),
        "alternative": _alternatives.to_record(design.alternative),
        "gamma": str(design.gamma),
        "capped_objective": design.capped_objective,
        **{name: getattr(design, name).tolist() for name in _ARRAYS},
        "trace": trace
        and {
            "names": trace.names,
            "params": _with_nulls(trace.params),
            "objective": _with_nulls(trace.objective),
        },
    }
    record["sha256"] = _checksum(record)
    lines = (f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in record.items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _parse(path: PathLike) -> dict[str, Any]:
    with Path(path).open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    try:
        record = json.loads(content) if len(content) <= _MAX_BYTES else None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged, or is not a design file: {error}") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError(f"{path} is not a jaxtdp design file")
    if record.get("format_version") != FORMAT_VERSION:
        raise ValueError(
            f"{path} has design format version {record.get('format_version')!r}, and this jaxtdp "
            f"reads version {FORMAT_VERSION}; a later version needs a later jaxtdp"
        )
    return record


def read(path: PathLike) -> tuple[dict[str, Any], dict[str, Any] | None, float]:
    """The fields of the design, those of its trace, and its capped objective."""
    record = _parse(path)
    try:
        # An edited vector or quantile would still look plausible, and give a wrong bound.
        if record["sha256"] != _checksum(record):
            raise ValueError("its contents do not match its checksum")
        values = {name: record[name] for name in (*_SCALARS, *_ARRAYS, "params")}
        m = len(validate.critical_vector(values["critical_values"]))
        if any(np.shape(values[name]) != (m + 1,) for name in _ARRAYS[1:]):
            raise ValueError("its arrays differ in length")
        if str(gamma_star(np.array(values["quantiles"]))) != record["gamma"]:
            raise ValueError("its γ* does not follow from its quantiles")
        values["alternative"] = _alternatives.from_record(record["alternative"])
        return values, record["trace"], float(record["capped_objective"])
    except (KeyError, TypeError, ValueError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"the design file {path} is damaged: {cause}") from None

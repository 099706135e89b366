"""Results as plain JSON values."""

from typing import Any

from jaxtdp._design.design import Design
from jaxtdp._model.alternatives import to_record
from jaxtdp._model.bound import Bound


def design_record(design: Design) -> dict[str, Any]:
    """A design's headline figures, without its arrays."""
    return {
        "m": design.m,
        "alpha": design.alpha,
        "family": design.family,
        "params": dict(design.params),
        "gamma": float(design.gamma),
        "gamma_fraction": str(design.gamma),
        "error": design.error,
        "correlation": design.correlation,
        "alternative": to_record(design.alternative),
    }


def bound_record(result: Bound, comparator: Bound) -> dict[str, Any]:
    """One set's bound, with Goeman–Solari's beside it."""
    record = {
        "m": result.m,
        "omitted": result.omitted,
        "rejections": result.rejections,
        "discoveries": result.discoveries,
        "tdp": result.tdp,
        "alpha": result.alpha,
        "gamma": float(result.gamma),
        "method": result.method,
        "goeman_solari": comparator.discoveries,
        "correlation": result.correlation,
        "alternative": to_record(result.alternative),
        "assumptions": list(result.assumptions),
    }
    return record | (design_record(result.design) if result.design else {})

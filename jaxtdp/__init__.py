"""Lower confidence bounds for the true discovery proportion of a set fixed in advance."""

import importlib
from typing import TYPE_CHECKING, Any

from jaxtdp._version import __version__

if TYPE_CHECKING:
    from jaxtdp import kernels, neuro, plot
    from jaxtdp._alternatives import Alternative, TTest, WorstCase, ZTest
    from jaxtdp._bound import Bound
    from jaxtdp._bounding import bound
    from jaxtdp._derivatives import plan_band, value_and_gradient
    from jaxtdp._design import Design, Trace
    from jaxtdp._effect import EffectEstimate, estimate_effect
    from jaxtdp._evaluate import evaluate, joint_pmf, order_statistic_cdf, rejection_pmf
    from jaxtdp._families import Family, critical_values
    from jaxtdp._goeman_solari import goeman_solari
    from jaxtdp._p_values import count_rejections
    from jaxtdp._report import write_report
    from jaxtdp._sensitivity import Sensitivity, sensitivity
    from jaxtdp._set_results import SetBound, SetBounds
    from jaxtdp._sets import bound_sets
    from jaxtdp._simulation import Performance, Simulation, simulate
    from jaxtdp._study import Study, run_study
    from jaxtdp._tuning import tune
    from jaxtdp._tuning.grid import Surface, evaluate_grid
    from jaxtdp._warnings import TDPWarning

# Names load on first use, so that the command line can answer --help without importing JAX.
_SUBPACKAGES = ("kernels", "neuro", "plot")
_EXPORTS = {
    "_alternatives": ("Alternative", "TTest", "WorstCase", "ZTest"),
    "_bound": ("Bound",),
    "_bounding": ("bound",),
    "_derivatives": ("plan_band", "value_and_gradient"),
    "_design": ("Design", "Trace"),
    "_effect": ("EffectEstimate", "estimate_effect"),
    "_evaluate": ("evaluate", "joint_pmf", "order_statistic_cdf", "rejection_pmf"),
    "_families": ("Family", "critical_values"),
    "_goeman_solari": ("goeman_solari",),
    "_p_values": ("count_rejections",),
    "_report": ("write_report",),
    "_sensitivity": ("Sensitivity", "sensitivity"),
    "_set_results": ("SetBound", "SetBounds"),
    "_sets": ("bound_sets",),
    "_simulation": ("Performance", "Simulation", "simulate"),
    "_study": ("Study", "run_study"),
    "_tuning": ("tune",),
    "_tuning.grid": ("Surface", "evaluate_grid"),
    "_warnings": ("TDPWarning",),
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = ["__version__", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"jaxtdp.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'jaxtdp' has no attribute {name!r}")
    return getattr(importlib.import_module(f"jaxtdp.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBPACKAGES])

"""Lower confidence bounds for the true discovery proportion of a set of hypotheses."""

import importlib
from typing import TYPE_CHECKING

from jaxtdp._support.version import __version__

if TYPE_CHECKING:
    from jaxtdp import kernels, neuro, plot
    from jaxtdp._analysis.bound import bound, goeman_solari
    from jaxtdp._analysis.permute import permute
    from jaxtdp._analysis.sets import bound_sets
    from jaxtdp._analysis.simultaneous import simultaneous
    from jaxtdp._bounds.ceiling import Ceiling, ceiling
    from jaxtdp._bounds.cluster import Cluster
    from jaxtdp._bounds.simultaneous import Simultaneous
    from jaxtdp._design.derivatives import plan_band, value_and_gradient
    from jaxtdp._design.design import Design, Trace
    from jaxtdp._design.evaluate import evaluate, joint_pmf, order_statistic_cdf, rejection_pmf
    from jaxtdp._io.fsl import read_fsl_design
    from jaxtdp._model.alternatives import Alternative, Mixture, TTest, WorstCase, ZTest
    from jaxtdp._model.bound import Bound
    from jaxtdp._model.diagnostic import Diagnostic
    from jaxtdp._model.effect import EffectEstimate, estimate_effect
    from jaxtdp._model.families import Family, critical_values
    from jaxtdp._model.p_values import count_rejections
    from jaxtdp._report import write_report
    from jaxtdp._resampling.result import Permutations
    from jaxtdp._sets.gene_results import SetBound, SetBounds
    from jaxtdp._sets.power.curve import power_curve
    from jaxtdp._sets.power.result import PowerCurve
    from jaxtdp._sets.sensitivity import Sensitivity, sensitivity
    from jaxtdp._simulation import Performance, Simulation, simulate
    from jaxtdp._simulation.study import Study, run_study
    from jaxtdp._support.warnings import TDPWarning
    from jaxtdp._tuning import tune
    from jaxtdp._tuning.grid import Surface, evaluate_grid
    from jaxtdp._tuning.multiples import rescale
    from jaxtdp._tuning.training import train

# Names load on first use, so that the command line can answer --help without importing JAX.
_SUBPACKAGES = ("kernels", "neuro", "plot")
_EXPORTS = {
    "_analysis.bound": ["bound", "goeman_solari"],
    "_analysis.permute": ["permute"],
    "_analysis.sets": ["bound_sets"],
    "_analysis.simultaneous": ["simultaneous"],
    "_bounds.ceiling": ["Ceiling", "ceiling"],
    "_bounds.cluster": ["Cluster"],
    "_bounds.simultaneous": ["Simultaneous"],
    "_design.derivatives": ["plan_band", "value_and_gradient"],
    "_design.design": ["Design", "Trace"],
    "_design.evaluate": ["evaluate", "joint_pmf", "order_statistic_cdf", "rejection_pmf"],
    "_io.fsl": ["read_fsl_design"],
    "_model.alternatives": ["Alternative", "Mixture", "TTest", "WorstCase", "ZTest"],
    "_model.bound": ["Bound"],
    "_model.diagnostic": ["Diagnostic"],
    "_model.effect": ["EffectEstimate", "estimate_effect"],
    "_model.families": ["Family", "critical_values"],
    "_model.p_values": ["count_rejections"],
    "_resampling.result": ["Permutations"],
    "_report": ["write_report"],
    "_sets.gene_results": ["SetBound", "SetBounds"],
    "_sets.power.curve": ["power_curve"],
    "_sets.power.result": ["PowerCurve"],
    "_sets.sensitivity": ["Sensitivity", "sensitivity"],
    "_simulation": ["Performance", "Simulation", "simulate"],
    "_simulation.study": ["Study", "run_study"],
    "_support.warnings": ["TDPWarning"],
    "_tuning": ["tune"],
    "_tuning.grid": ["Surface", "evaluate_grid"],
    "_tuning.multiples": ["rescale"],
    "_tuning.training": ["train"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = ["__version__", *_MODULE_OF]


def __getattr__(name: str) -> object:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"jaxtdp.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'jaxtdp' has no attribute {name!r}")
    return getattr(importlib.import_module(f"jaxtdp.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBPACKAGES])

"""Plots, which need the `plot` extra. Each draws on `ax`, or on a new Axes, and returns it."""

from jaxtdp.plot._bounds import bounds
from jaxtdp.plot._brain import clusters, regions
from jaxtdp.plot._chosen import confidence_curve, volcano
from jaxtdp.plot._error_rates import error_rates
from jaxtdp.plot._law import gamma, rejection_law
from jaxtdp.plot._p_values import p_values
from jaxtdp.plot._power import power
from jaxtdp.plot._sensitivity import sensitivity
from jaxtdp.plot._tuning import tuning_path, tuning_surface

__all__ = [
    "bounds",
    "clusters",
    "confidence_curve",
    "error_rates",
    "gamma",
    "p_values",
    "power",
    "regions",
    "rejection_law",
    "sensitivity",
    "tuning_path",
    "tuning_surface",
    "volcano",
]

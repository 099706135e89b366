"""The paper's bound, and its inversion: tune a step-up test, then count its rejections."""

from jaxtdp._bounds.request import Request
from jaxtdp._engine.cdfs import check_alternative
from jaxtdp._model.bound import Bound
from jaxtdp._model.p_values import PValues
from jaxtdp._tuning import tune


def tuned_bound(data: PValues, request: Request) -> Bound:
    # Given a list of alternatives, `tune` would give a list of designs.
    design = request.design or tune(
        data.m, check_alternative(request.effect), request.alpha, **request.tuning
    )
    return design._bound(data, request.method)

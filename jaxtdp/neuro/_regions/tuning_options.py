"""Check the regions' `correlation` and `gamma` before any image is read."""

from jaxtdp._model import codes
from jaxtdp._model.names import LINEAR_FAMILIES
from jaxtdp._model.noticing import notice
from jaxtdp._sets.plan import Plan
from jaxtdp._support import validate


def assumed_correlation(plan: Plan) -> float:
    return validate.correlation(plan.options.get("correlation", 0))


def uses_rule_of_thumb(plan: Plan) -> bool:
    """Whether each region takes its γ* from its estimated θ."""
    gamma = plan.options.get("gamma")
    return isinstance(gamma, str) and gamma == "rule-of-thumb"


def check_tuning(plan: Plan, *, estimates_effect: bool) -> None:
    assumed_correlation(plan)
    method = plan.method
    if not uses_rule_of_thumb(plan):
        validate.ratio(plan.options.get("gamma", 1))
    elif not estimates_effect:
        raise ValueError(
            "the rule of thumb for gamma needs an estimated θ; give gamma as 1 if |θ| ≥ 1, "
            "and otherwise as 0.95"
        )
    elif not method.has_design:
        raise ValueError(f'method "{method.name}" has no gamma, so it takes no rule of thumb')
    elif method.name != "stepup" or plan.options.get("family", "bh") not in LINEAR_FAMILIES:
        notice(
            codes.RULE_OF_THUMB,
            "the rule of thumb for gamma adds robustness only to the step-up bound with the bh "
            "or by family; with this choice it can raise the error rate under correlation",
        )

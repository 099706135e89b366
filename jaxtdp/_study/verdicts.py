"""Judge each claim by its cases."""

import pandas as pd

from jaxtdp._study.claims import CLAIMS
from jaxtdp._study.evidence import DECISIVE, Evidence

# A claim made "generally" needs this many cases for it to each one against.
_GENERAL_ODDS = 3


def verdict(claim: str, scores: pd.Series) -> dict[str, object]:
    """The counts of cases for, against and within noise, the verdict, and the worst case."""
    supporting, against = int((scores > DECISIVE).sum()), int((scores < -DECISIVE).sum())
    allowed = supporting // _GENERAL_ODDS if claim.startswith("Generally") else 0
    word = "not confirmed" if against > allowed else "confirmed" if supporting else "undecided"
    worst = None
    if against:
        case = scores.index[scores.argmin()]
        worst = " ".join(f"{k}={v}" for k, v in zip(scores.index.names, case, strict=True))
    return {
        "claim": claim,
        "verdict": word if len(scores) else "not tested",
        "cases_for": supporting,
        "cases_against": against,
        "cases_undecided": len(scores) - supporting - against,
        "counterexample": worst,
    }


def verdicts(evidence: Evidence) -> pd.DataFrame:
    return pd.DataFrame(
        {"section": section} | verdict(claim, score(evidence))
        for section, claims in CLAIMS.items()
        for claim, score in claims.items()
    )

"""One spelling for an identifier, whether it comes as text or as a number."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd

from jaxtdp._io.row_names import NO_NAME

# pandas saves 7157 as 7157.0, and R 100000 as 1e+05. With no sign, 2310009E13 is a name.
_FLOAT = re.compile(r"\d+[.,]0+|\d(\.\d+)?[eE]\+0\d")


def as_text(identifier: object) -> str:
    """An identifier as a file would hold it, or "" if there is none."""
    if not isinstance(identifier, str):
        if not pd.api.types.is_scalar(identifier):
            raise ValueError(f"an identifier must be text or a number, got {identifier!r}")
        if pd.isna(identifier):
            return ""
        # One missing value makes pandas hold a column of Entrez numbers as floats.
        if isinstance(identifier, float | np.floating) and float(identifier).is_integer():
            identifier = int(identifier)
    text = str(identifier).strip()
    if _FLOAT.fullmatch(text) and (number := Decimal(text.replace(",", "."))) == int(number):
        return str(int(number))
    return "" if text in NO_NAME else text

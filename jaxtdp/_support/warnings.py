"""The package's warnings."""

import os
import sys
import warnings
from types import FrameType

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


class TDPWarning(UserWarning):
    """A result was computed, but something about it needs the analyst's attention."""


class ContradictionWarning(TDPWarning):
    """The data contradict an assumption. The result records this too."""


def warn(message: str, category: type[TDPWarning] = TDPWarning) -> None:
    """Issue a `TDPWarning` that points at the first caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

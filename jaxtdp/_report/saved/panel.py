"""One view of a brain."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Panel:
    """Rasters at the sheet's resolution, from the top left corner.

    Attributes:
        ground: each pixel's red, green and blue, up to 255.
        places: each pixel's place in the page, or a negative number.
        ends: the letters for the left and the right edge, if they are known.
        cursor: the column and the row where the leading set's first place lies, seen or not.
        is_minor: a set is named here only if no other panel shows it.
    """

    ground: np.ndarray
    places: np.ndarray
    caption: str
    ends: str = ""
    cursor: np.ndarray | None = None
    is_minor: bool = False

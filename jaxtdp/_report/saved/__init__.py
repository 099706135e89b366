"""A report's main figure as a file for a paper. matplotlib draws what the page's script does."""

from pathlib import Path
from typing import Any

from jaxtdp._report.lettering import Heading
from jaxtdp._report.page import Data
from jaxtdp._report.saved import bars, brain, volcano
from jaxtdp._report.saved.sheet import STYLE, sheet_with
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike, atomic_path
from jaxtdp.plot._fonts import legible

# For each kind of file, what matplotlib would otherwise say of the machine and the time.
_UNSAID: dict[str, dict[str, Any]] = {
    ".png": {"Software": None},
    ".svg": {"Creator": None, "Date": None},
    ".pdf": {"Creator": None, "Producer": None, "CreationDate": None},
}
_DRAWINGS = {"volcano": volcano.draw, "bars": bars.draw, "brain": brain.draw}


def save_figure(path: PathLike, kind: str, picture: Data, heading: Heading, scene: Data) -> None:
    """Write it atomically, in the format that `path` ends in. No user's style applies."""
    ending = Path(path).suffix.lower()
    with require("matplotlib.style", "plot").context(["default", STYLE]):
        figure = sheet_with(heading, lambda ax: _DRAWINGS[kind](ax, picture, scene))
        # An SVG holds the characters themselves, and its viewer finds fonts for them.
        with legible(figure, warns=ending != ".svg"), atomic_path(path) as scratch:
            figure.savefig(scratch, format=ending[1:], metadata=_UNSAID[ending])

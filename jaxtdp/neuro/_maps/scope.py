"""What is to be read of the subjects' maps, and for which model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.image import Choice
from jaxtdp._io.images.meshes import Mesh
from jaxtdp._io.images.volumes import ImageLike
from jaxtdp._resampling.specification import Contrast, Specification, is_fsl_design
from jaxtdp._support.keywords import taken
from jaxtdp.neuro._maps.grid import Grid
from jaxtdp.neuro._maps.region import Region
from jaxtdp.neuro._maps.usable_voxels import Located


class Locator(Protocol):
    """Finds the regions whose values are wanted."""

    def on_grid(self, grid: Grid, brain: NDArray[np.bool_]) -> list[Located]: ...

    def in_array(self, columns: int) -> list[Located]: ...


@dataclass(frozen=True)
class Scope:
    """What to read: the regions of `locator`, and every voxel of the brain if `whole_brain`."""

    model: Specification
    locator: Locator | None = None
    mask: Region | ImageLike | None = None
    whole_brain: bool = False
    volume: Choice = None
    # Refuses too few subjects, in its own words, before the model does.
    check_count: Callable[[Sequence[str]], object] | None = None
    # One of ZEROS, if the user says what a 0 is.
    zeros: str | None = None
    # To draw the regions on.
    meshes: Sequence[Mesh] = ()


def model_in(
    keywords: dict[str, Any], first_level: Contrast | None
) -> tuple[Specification, Contrast | None]:
    """Take the model out of a function's keywords, and give the first-level models' contrast."""
    has_terms = keywords.get("formula") is not None or is_fsl_design(keywords.get("samples"))
    if not has_terms and first_level is None:
        first_level = keywords.pop("contrast", None)
    return taken(Specification, keywords), first_level

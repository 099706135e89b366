"""FSL's design.mat as `samples`, with the files that `contrast` and `blocks` may name beside it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from jaxtdp._io.fsl import read_fsl_design
from jaxtdp._resampling.specification import Specification, is_fsl_design
from jaxtdp._support.files import is_path

_CONTRASTS, _GROUPS = ".con", ".grp"


def files_of(stated: Specification) -> list[Path]:
    """All that a model reads."""
    if not is_path(stated.samples):
        return []
    beside = [_contrasts(stated)[0], _groups(stated)] if is_fsl_design(stated.samples) else []
    return [Path(stated.samples), *filter(None, beside)]


def with_fsl_design(stated: Specification) -> tuple[Specification, int]:
    """The same model with a table, a formula and weights; and its number of subjects."""
    (file, chosen), groups = _contrasts(stated), _groups(stated)
    design = read_fsl_design(str(stated.samples), file, chosen or None, groups)
    # A file of one block gives none.
    samples, blocks = design["samples"], None if groups else stated.blocks
    if "blocks" in design:
        samples, blocks = samples.join(design["blocks"]), design["blocks"].name
    model = replace(
        stated,
        samples=samples,
        formula=design["formula"],
        contrast=design["contrast"],
        blocks=blocks,
    )
    return model, len(samples)


def _contrasts(stated: Specification) -> tuple[Path, list[str]]:
    """The file, and the contrasts that are chosen from it."""
    given = "" if stated.contrast is None else stated.contrast
    listed = given.split(",") if isinstance(given, str) else np.atleast_1d(np.array(given, object))
    chosen = [text for one in listed if (text := str(one).strip())]
    if chosen and chosen[0].endswith(_CONTRASTS):
        return Path(chosen[0]), chosen[1:]
    return Path(str(stated.samples)).with_suffix(_CONTRASTS), chosen


def _groups(stated: Specification) -> Path | None:
    blocks = stated.blocks
    is_file = is_path(blocks) and str(blocks).endswith(_GROUPS)
    return Path(str(blocks)) if is_file else None

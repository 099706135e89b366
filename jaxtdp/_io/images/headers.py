"""What an image's header and file name say about its position and its values."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# By NIfTI's code for the spatial unit: 1 is metres and 3 is microns.
_MILLIMETRES = {1: 1000.0, 3: 0.001}

_INTENTS = {
    "t test": "t",
    "z score": "z",
    "p value": "p",
    "log10 p value": "logp",
    "log p value": "natural log p",
    "f test": "F",
    "chi2": "chi-squared",
    "correlation": "correlation",
    "label": "label",
}
# SPM writes "SPM{T_[29.0]} - contrast 1"; toolboxes built on it put their own name first.
_DESCRIBED_STATISTIC = re.compile(r"\{([TFZ])_\[(\d+(?:\.\d+)?)")

# Names that FSL, SPM and BIDS tools give. The first match counts: randomise's p maps end in
# "_tstat1".
_NAMES = (
    (r"_corrp_[tf]stat\d|_(fwe|fdr)p_", "corrected p"),
    (r"_(vox|tfce)_p_[tf]stat\d", "1-p"),
    (r"(^|_)z?fstat\d|^spmf_|(^|_)stat-f[_.]", "F"),
    (r"(^|_)tstat\d|^spmt_|(^|_)stat-t[_.]", "t"),
    (r"(^|_)zstat\d|(^|_)stat-z[_.]", "z"),
    (r"^(var)?cope\d|^(con|beta)_\d|(^|_)stat-(effect|variance)[_.]", "contrast"),
)


@dataclass(frozen=True)
class Declared:
    """The statistic that an image claims to hold, and where the claim stands."""

    statistic: str
    source: str
    df: float | None = None


@dataclass(frozen=True)
class Placement:
    """The affine from voxels to world mm, and how far it can be trusted."""

    affine: NDArray[np.float64]
    known: bool = True
    doubt: str | None = None


def declared_statistic(image: Any) -> Declared | None:
    """Read the NIfTI intent, else SPM's description, else the file name."""
    header = image.header
    description = header["descrip"].item().decode("latin-1") if "descrip" in header else ""
    described = _DESCRIBED_STATISTIC.search(description)
    described_df = float(described[2]) if described and described[1] == "T" else None
    if hasattr(header, "get_intent"):
        intent, parameters, _ = header.get_intent()
        if intent in _INTENTS:
            df = (float(parameters[0]) or described_df) if intent == "t test" else None
            return Declared(_INTENTS[intent], "header", df)
    if described:
        return Declared({"T": "t", "Z": "z", "F": "F"}[described[1]], "header", described_df)
    if description.startswith("SPM contrast"):
        return Declared("contrast", "header")
    name = Path(image.get_filename() or "").name.lower()
    for pattern, statistic in _NAMES:
        if re.search(pattern, name):
            return Declared(statistic, "file name")
    return None


def placement(image: Any) -> Placement:
    """Where the voxels lie, in mm."""
    header = image.header
    if image.affine is None:
        return Placement(np.eye(4), known=False)
    affine = np.array(image.affine, dtype=np.float64)
    if "sform_code" in header:
        return _nifti_placement(header, affine)
    if "orient" in header and not _has_spm_matrix(image):
        doubt = (
            "Analyze files do not record left and right; the first axis was read as running "
            "from right to left, as SPM does"
        )
        if "origin" not in header or not np.any(header["origin"][:3]):
            doubt += ", and with no origin in the header the centre was taken as 0,0,0"
        return Placement(affine, doubt=doubt)
    return Placement(affine)


def _nifti_placement(header: Any, affine: NDArray[np.float64]) -> Placement:
    if header["sform_code"] == 0 and header["qform_code"] == 0:
        return Placement(affine, known=False)
    # The spatial unit is in the low three bits; the others are time, and often garbage.
    affine[:3] *= _MILLIMETRES.get(int(header["xyzt_units"]) & 7, 1.0)
    if header["sform_code"] and header["qform_code"]:
        qform_is_right_handed = header["pixdim"][0] >= 0
        if qform_is_right_handed != (np.linalg.det(affine) > 0):
            doubt = "the header's sform and qform disagree on left and right; the sform was used"
            return Placement(affine, doubt=doubt)
    return Placement(affine)


def _has_spm_matrix(image: Any) -> bool:
    holder = image.file_map.get("mat")
    return holder is not None and holder.filename is not None and Path(holder.filename).exists()

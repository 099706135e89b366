"""Read FSL's design files: the model in .mat, its contrasts in .con and its blocks in .grp."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from jaxtdp._model import codes
from jaxtdp._model.noticing import notice
from jaxtdp._support.files import PathLike

# FSL writes about six digits, so a demeaned column sums to this share of its size at most.
_DEMEANED = 1e-3


class FslDesign(TypedDict):
    """Keywords of `permute`, `bound_subjects` and `bound_clusters`."""

    samples: pd.DataFrame
    formula: str
    contrast: pd.DataFrame
    blocks: NotRequired[pd.Series]


@dataclass(frozen=True, eq=False)
class _Matrix:
    header: dict[str, str]
    values: np.ndarray


def read_fsl_design(
    design: PathLike,
    contrasts: PathLike | None = None,
    which: int | str | Sequence[int | str] | None = None,
    groups: PathLike | None = None,
) -> FslDesign:
    """FSL's files as keywords, for `permute(data, **read_fsl_design("design.mat", which=1))`.

    The files name no subjects, so the data must be in their order. The columns are called EV1,
    EV2 and so on. If all are demeaned, the model gets a mean too, as with `randomise -D`.

    Args:
        design: the .mat file.
        contrasts: the .con file. The default is the one beside `design`.
        which: the contrast's number from 1, or its name. Several give an F test. It may be left
            out if the file has only one.
        groups: a .grp file of blocks, within which subjects can be exchanged.

    Returns:
        The keywords `samples`, `formula` and `contrast`, and `blocks` if there are any.
    """
    values = _read(Path(design)).values
    names = [f"EV{k}" for k in range(1, values.shape[1] + 1)]
    file = Path(design).with_suffix(".con") if contrasts is None else Path(contrasts)
    listed = _read(file)
    if listed.values.shape[1] != len(names):
        raise ValueError(
            f"{file} has {listed.values.shape[1]} weights in a contrast, but {design} has "
            f"{len(names)} columns"
        )
    is_demeaned = (np.abs(values.sum(axis=0)) <= _DEMEANED * np.abs(values).sum(axis=0)).all()
    if is_demeaned:
        notice(
            codes.MEAN_ADDED,
            f"every column of {design} is demeaned, so a mean was added, as by randomise -D",
        )
    keywords: FslDesign = {
        "samples": pd.DataFrame(values, columns=names),
        "formula": " + ".join(["1" if is_demeaned else "0", *names]),
        "contrast": pd.DataFrame(listed.values[_chosen(file, listed, which)], columns=names),
    }
    if groups is not None:
        blocks = _read(Path(groups)).values
        if blocks.shape != (len(values), 1):
            raise ValueError(f"{groups} must have one number for each of {len(values)} subjects")
        if np.ptp(blocks):
            keywords["blocks"] = pd.Series(blocks[:, 0], name=Path(groups).name)
    return keywords


def _chosen(
    file: Path, listed: _Matrix, which: int | str | Sequence[int | str] | None
) -> list[int]:
    numbers = [str(k) for k in range(1, len(listed.values) + 1)]
    names = [listed.header.get(f"ContrastName{number}", "").strip('" ') for number in numbers]
    valid = ", ".join(
        f"{k} ({name})" if name else k for k, name in zip(numbers, names, strict=True)
    )
    if which is None and len(numbers) > 1:
        raise ValueError(f"{file} has several contrasts; choose one with `contrast=`: {valid}")
    rows = []
    for one in map(str, np.atleast_1d(1 if which is None else which)):
        if one not in numbers and names.count(one) != 1:
            raise ValueError(f"{file} has no single contrast {one!r}; it has {valid}")
        rows.append(numbers.index(one) if one in numbers else names.index(one))
    return rows


def _number(word: str) -> float:
    """NaN for anything else. FSL has no decimal comma, and 1,0 is more likely two weights."""
    try:
        return float(word)
    except ValueError:
        return np.nan


def _read(file: Path) -> _Matrix:
    """FSL's VEST format: lines of /Name value, then /Matrix and the rows."""
    raw = file.read_bytes()
    encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    if raw.startswith(b"MATLAB"):
        raise ValueError(f"{file} is a MATLAB file, and not FSL's design; give a table of samples")
    header: dict[str, str] = {}
    rows: list[list[float]] = []
    for number, line in enumerate(raw.decode(encoding, "replace").splitlines(), 1):
        words = line.split()
        if not words or words[0][0] in "%#":
            continue
        if words[0].startswith("/"):
            header[words[0][1:]] = " ".join(words[1:])
            continue
        row = np.array([_number(word) for word in words])
        if not np.isfinite(row).all() or (rows and len(row) != len(rows[0])):
            raise ValueError(
                f"{file}, line {number}: FSL's design files hold rows of numbers with spaces "
                "between them, all of one length"
            )
        rows.append(row.tolist())
    if not rows:
        raise ValueError(f"{file} holds no matrix")
    sizes = {
        "NumWaves": len(rows[0]),
        "NumContrasts" if "NumContrasts" in header else "NumPoints": len(rows),
    }
    for name, size in sizes.items():
        if header.get(name, str(size)) != str(size):
            raise ValueError(
                f"{file} says /{name} {header[name]}, but has {size}; is it cut short?"
            )
    return _Matrix(header, np.array(rows))

"""The tables of MaxQuant, Spectronaut and DIA-NN: which columns and rows hold measurements."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.tables.grid import quoted
from jaxtdp._io.tables.names import squeezed
from jaxtdp._io.tables.pieces import Cells

# What Spectronaut, and MaxQuant on a German system, write in place of a value.
MISSING = frozenset({"filtered", "n. def.", "n.def."})
NO_PROTEIN = "a decoy, a contaminant or identified only by a site"

# Those that are normalised between samples come first.
_MAXQUANT_KINDS = (
    "LFQ intensity",
    "Reporter intensity corrected",
    "Ratio H/L normalized",
    "Reporter intensity",
    "Intensity",
    "iBAQ",
    "MS/MS count",
    "Reporter intensity count",
)
# R turns the spaces into dots. The longest kind must get the first try.
_MAXQUANT_COLUMNS = {
    kind: re.compile(re.sub(r"\W", r"\\W", kind) + r"\W(?!peptides$)(.+)(?<!___\d)", re.IGNORECASE)
    for kind in sorted(_MAXQUANT_KINDS, key=len, reverse=True)
}
_MARKS = {"reverse", "decoy", "potentialcontaminant", "contaminant", "onlyidentifiedbysite"}
_SPECTRONAUT_COLUMN = re.compile(r"(?:\[\d+\] ?|X\.\d+\.\.)?(.+?)\.((?:PG|PEP|EG|FG)\..+)")
_DIANN_ANNOTATION = {"nsequences", "nproteotypicsequences", "proteotypic", "precursorcharge"}
_RUN = re.compile(r".+\.(raw|d|wiff|mzml|dia)", re.IGNORECASE)
_NO_PROTEIN_STARTS = ("REV__", "CON__", "Cont_", "contam_", "cRAP-")
# No instrument's intensity has a log2 above this.
_LARGEST_LOGARITHM = 64

# For each kind of value, the sample of each of its columns.
_Kinds = dict[str, dict[int, str]]


@dataclass(frozen=True)
class Quantities:
    """One kind of value: `samples` names the sample of each column. `others` are the rest."""

    tool: str
    kind: str
    samples: dict[int, str]
    others: list[str]

    @property
    def note(self) -> str:
        choice = f"; `layer=` chooses {' or '.join(map(repr, self.others))}" if self.others else ""
        return f"Read the {self.kind} columns of {self.tool}{choice}."

    def are_unlogged(self, values: NDArray[np.float64]) -> bool:
        """By the values, since Perseus and others take logarithms and keep the names."""
        if not self._are_amounts or (values < 0).any():
            return False
        return self._are_ratios or bool((values > _LARGEST_LOGARITHM).any())

    def zero_is_missing(self, values: NDArray[np.float64]) -> bool:
        """Among centred logarithms, 0 is a value like any other."""
        return self._are_amounts and not self._are_ratios and not (values < 0).any()

    @property
    def _are_ratios(self) -> bool:
        return self.kind.startswith("Ratio")

    @property
    def _are_amounts(self) -> bool:
        return (
            re.search(r"(?i)(intensity|corrected|normalized|ibaq|quantit)(?! count)", self.kind)
            is not None
        )


def quantities_in(
    file: str, names: list[str], listed: Collection[str], layer: str | None
) -> Quantities | None:
    """The kind that `layer` names, or whose columns are `listed` as samples, or else the usual."""
    keys = set(map(squeezed, names))
    if "rfilename" in keys or {"run", "precursorid"} <= keys:
        raise ValueError(
            f"{file} has a row for each run and precursor, and no column for each sample; give "
            "DIA-NN's report.pg_matrix.tsv, or a Run Pivot report of Spectronaut"
        )
    tools = {"MaxQuant": _of_maxquant, "Spectronaut": _of_spectronaut, "DIA-NN": _of_diann}
    for tool, find in tools.items():
        if not (kinds := find(names)):
            continue
        named = [kind for kind, own in kinds.items() if any(names[k] in listed for k in own)]
        if layer is not None:
            named = [kind for kind in kinds if squeezed(kind) == squeezed(layer)]
            if not named:
                known = ", ".join(map(quoted, kinds))
                raise ValueError(f"{file} has no {quoted(layer)} columns; `layer=` takes {known}")
        elif not named and sum(name in listed for name in names) > 1:
            return None  # The samples' columns were renamed.
        kind = (named or list(kinds))[0]
        samples = {k: names[k] if names[k] in listed else own for k, own in kinds[kind].items()}
        return Quantities(tool, kind, samples, [other for other in kinds if other != kind])
    return None


def _of_maxquant(names: list[str]) -> _Kinds:
    found: _Kinds = defaultdict(dict)
    for index, name in enumerate(names):
        for kind, pattern in _MAXQUANT_COLUMNS.items():
            if match := pattern.fullmatch(name):
                found[kind][index] = match[1]
                break
    # Any table may have a column called Intensity 1.
    is_own = mark_columns(names) or "proteinids" in map(squeezed, names) or "LFQ intensity" in found
    return {kind: found[kind] for kind in _MAXQUANT_KINDS if is_own and kind in found}


def _of_spectronaut(names: list[str]) -> _Kinds:
    found: _Kinds = defaultdict(dict)
    for index, name in enumerate(names):
        if match := _SPECTRONAUT_COLUMN.fullmatch(name):
            found[match[2]][index] = match[1]
    best_first = sorted(found, key=lambda kind: (kind != "PG.Quantity", "Quantity" not in kind))
    return {kind: found[kind] for kind in best_first}


def _of_diann(names: list[str]) -> _Kinds:
    if "Protein.Group" not in names and not ("Genes" in names and any(map(_RUN.fullmatch, names))):
        return {}
    runs = {k: name for k, name in enumerate(names) if squeezed(name) not in _DIANN_ANNOTATION}
    return {"quantity": runs}


def mark_columns(names: list[str]) -> list[int]:
    """Those in which MaxQuant marks a row that is no finding."""
    return [index for index, name in enumerate(names) if squeezed(name) in _MARKS]


def are_marked(marks: Cells) -> NDArray[np.bool_]:
    return np.array([cell == "+" for cell in marks.cleaned()])


def name_no_protein(identifiers: Cells) -> NDArray[np.bool_]:
    return np.array([cell.startswith(_NO_PROTEIN_STARTS) for cell in identifiers.cleaned()])

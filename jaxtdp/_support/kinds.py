"""What an output's name promises. An ending that promises nothing, such as .txt, suits any."""

from pathlib import Path

from jaxtdp._support.files import PathLike

TABBED = (".tsv", ".tab", ".tsv.gz", ".tab.gz")
TABLE = (".csv", ".csv.gz", ".txt.gz", *TABBED)
PAGE = (".html", ".htm")
FIGURE = (".png", ".svg", ".pdf")
DESIGN = (".json",)
IMAGE = (".nii", ".nii.gz", ".img", ".hdr", ".gii", ".mgh", ".mgz", ".mnc", ".brik", ".head")
_OTHERS = {
    "a workbook": (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers"),
    "a picture": (".png", ".jpg", ".jpeg", ".gif", ".svg", ".tif", ".tiff", ".eps", ".webp"),
    "a document": (".pdf", ".docx", ".doc", ".odt", ".rtf", ".pptx", ".tex", ".md", ".ipynb"),
    "a compressed file": (".gz", ".bgz", ".bz2", ".xz", ".zst", ".zip", ".tar", ".tgz", ".7z"),
    "another format of data": (
        *(".parquet", ".feather", ".arrow", ".h5", ".hdf5", ".h5ad", ".npy", ".npz", ".pkl"),
        *(".pickle", ".rds", ".rda", ".rdata", ".mat", ".sav", ".dta", ".sqlite", ".db", ".xml"),
        *(".yaml", ".yml", ".toml", ".jsonl", ".gmt", ".gmx", ".gct"),
    ),
}
_KINDS = {"a table": TABLE, "a web page": PAGE, "JSON": DESIGN, "a brain image": IMAGE, **_OTHERS}


def has_ending(path: PathLike, endings: tuple[str, ...]) -> bool:
    return Path(path).name.lower().endswith(endings)


def check_kind(path: PathLike, endings: tuple[str, ...]) -> None:
    """Refuse a name that promises something else than what has these endings."""
    if has_ending(path, endings):
        return
    for kind, own in _KINDS.items():
        if has_ending(path, (*own, *(f"{ending}.gz" for ending in own))):
            raise ValueError(
                f"cannot write {path}: the name is that of {kind}; end it in {endings[0]}"
            )

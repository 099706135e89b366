"""What every saved JSON file has: a format, a version and a checksum."""

import hashlib
import json
from pathlib import Path
from typing import Any

from jaxtdp._support.files import PathLike

# Four arrays of the largest design take about 80 MB.
_MAX_BYTES = 256 * 2**20


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def read_record(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """The object in a file of this `kind`, up to this version. The caller compares its checksum."""
    with Path(path).open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    name = kind.removeprefix("jaxtdp-")
    try:
        record = json.loads(content) if len(content) <= _MAX_BYTES else None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged, or is not a {name} file: {error}") from None
    if not isinstance(record, dict) or record.get("format") != kind:
        raise ValueError(f"{path} is not a jaxtdp {name} file")
    if record.get("format_version") not in range(1, version + 1):
        raise ValueError(
            f"{path} has format version {record.get('format_version')!r}, and this jaxtdp reads "
            f"up to version {version}; a later version needs a later jaxtdp"
        )
    return record

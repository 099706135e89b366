"""Read NIfTI and Analyze images, one volume at a time."""

import math
import os
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxtdp._io.images.headers import Declared, Placement, declared_statistic, placement
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike

# A path, or a nibabel image. nibabel is optional, so its class cannot be named here.
ImageLike = Any

# A whole brain at 0.5 mm has 58 million voxels. The header is checked before any data are read.
MOST_VOXELS = 2**27

_PAIR_ENDINGS = (".hdr", ".img", ".mat")
_READ_ERRORS = (OSError, EOFError, ValueError, OverflowError, zlib.error)


@dataclass(frozen=True)
class Image:
    """An opened image whose voxels are still on disk."""

    name: str
    shape: tuple[int, int, int]
    count: int
    placement: Placement
    declared: Declared | None
    source: Any

    def volumes(self) -> Iterator[NDArray[np.float64]]:
        """Each 3-D volume in turn, scaled as the header says."""
        stored = self.source.dataobj
        beyond_space = stored.shape[3:]
        for position in np.ndindex(*beyond_space):
            try:
                volume = np.asarray(stored[(..., *position)], dtype=np.float64)
            except _READ_ERRORS as error:
                raise ValueError(
                    f"cannot read the voxels of {self.name}; is it cut short, or is half of a "
                    f".hdr/.img pair missing? ({_first_line(error)})"
                ) from error
            yield volume.reshape(self.shape)

    def only_volume(self, role: str) -> NDArray[np.float64]:
        """The volume of an image that, as `role`, may have just one."""
        if self.count != 1:
            raise ValueError(f"{self.name} has {self.count} volumes, but {role} must have one")
        return next(self.volumes())


def is_image(candidate: object) -> bool:
    """Whether `candidate` is a path or a nibabel image, as opposed to an array or a list."""
    return isinstance(candidate, str | os.PathLike | Image) or hasattr(candidate, "dataobj")


def open_image(image: ImageLike, *, unnamed: str = "the image") -> Image:
    """Open a path or wrap a nibabel image. `unnamed` stands in messages for one with no file."""
    if isinstance(image, Image):
        return image
    nibabel = require("nibabel", "neuro")
    if isinstance(image, str | os.PathLike):
        name, image = os.fspath(image), _load(nibabel, Path(image))
    elif is_image(image):
        name = image.get_filename() or unnamed
    else:
        raise ValueError(f"{unnamed} must be a path or a nibabel image; got {type(image).__name__}")
    if not isinstance(image, nibabel.analyze.AnalyzeImage):
        raise ValueError(f"{name} is not a NIfTI or Analyze volume ({type(image).__name__})")
    dimensions = tuple(int(size) for size in image.shape)
    if len(dimensions) < 3 or min(dimensions) < 1 or sum(n > 1 for n in dimensions[3:]) > 1:
        raise ValueError(f"{name} must be a 3-D or 4-D image; its shape is {dimensions}")
    if math.prod(dimensions[:3]) > MOST_VOXELS:
        raise ValueError(f"{name} has shape {dimensions}: over {MOST_VOXELS:,} voxels a volume")
    if image.dataobj.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers; it holds {image.dataobj.dtype}")
    placed = placement(image)
    if not np.isfinite(placed.affine).all() or np.linalg.matrix_rank(placed.affine) < 4:
        raise ValueError(f"{name} has a broken header: its affine cannot be inverted")
    return Image(
        name=name,
        shape=(dimensions[0], dimensions[1], dimensions[2]),
        count=math.prod(dimensions[3:]),
        placement=placed,
        declared=declared_statistic(image),
        source=image,
    )


def files_of(path: PathLike) -> list[Path]:
    """Every file that belongs to the image at `path`: an Analyze pair has two, or three."""
    file = Path(path)
    compression = file.suffix if file.suffix.lower() == ".gz" else ""
    plain = file.with_suffix("") if compression else file
    if plain.suffix.lower() not in _PAIR_ENDINGS:
        return [file]
    endings = [ending.upper() if plain.suffix.isupper() else ending for ending in _PAIR_ENDINGS]
    return [plain.with_name(plain.stem + ending + compression) for ending in endings]


def check_nifti_name(path: PathLike) -> None:
    """Refuse an output that nibabel would write as two files, which cannot be done atomically."""
    if not Path(path).name.endswith((".nii", ".nii.gz")):
        raise ValueError(f"cannot write {path}: the name must end in .nii or .nii.gz")


def without_other_halves(images: list[ImageLike]) -> list[ImageLike]:
    """Keep one name for each pair: the pattern con_* matches both .hdr and .img."""
    kept = []
    seen: set[Path] = set()
    for image in images:
        if isinstance(image, str | os.PathLike):
            is_other_half = Path(image) not in seen and not seen.isdisjoint(files_of(image))
            seen.add(Path(image))
            if is_other_half:
                continue
        kept.append(image)
    return kept


def is_one_volume(maps: list[Any]) -> bool:
    """Whether these are one group map, and not subjects' maps."""
    if not maps or not is_image(maps[0]):
        return False
    return len(without_other_halves(maps)) == 1 and open_image(maps[0]).count == 1


def _load(nibabel: Any, path: Path) -> Any:
    if not path.is_file():
        raise ValueError(f"cannot read {path}: {'not a file' if path.exists() else 'no such file'}")
    unreadable = (nibabel.filebasedimages.ImageFileError, nibabel.spatialimages.HeaderDataError)
    try:
        image = nibabel.load(path)
        if isinstance(image, nibabel.analyze.AnalyzeImage) and math.prod(image.shape[3:]) > 1:
            # Reopened for every volume, a gzipped file would be inflated from its start each time.
            return nibabel.load(path, keep_file_open=True)
    except (*unreadable, *_READ_ERRORS) as error:
        missing = [file for file in files_of(path)[:2] if not file.exists()]
        cause = f"its other half {missing[0]} is missing" if missing else _first_line(error)
        raise ValueError(f"cannot read {path} as a NIfTI or Analyze image: {cause}") from error
    return image


def _first_line(error: Exception) -> str:
    return str(error).partition("\n")[0]

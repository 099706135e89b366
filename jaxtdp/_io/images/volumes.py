"""Open brain images of every format, through nibabel."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from jaxtdp._io.images import afni, surfaces
from jaxtdp._io.images.files import FORMATS, files_of, load
from jaxtdp._io.images.headers import declared_in_header, placement, with_file_name
from jaxtdp._io.images.image import Choice, Image
from jaxtdp._support.extras import require
from jaxtdp._support.files import PathLike

# A path, or a nibabel image. nibabel is optional, so its class cannot be named here.
ImageLike = Any

# A whole brain at 0.5 mm has 58 million voxels. The header is checked before any data are read.
MOST_VOXELS = 2**27

VOLUME_ENDINGS = (".nii", ".nii.gz")


def is_image(candidate: object) -> bool:
    """Whether `candidate` is a path or a nibabel image, as opposed to an array or a list."""
    return isinstance(candidate, str | os.PathLike | Image) or hasattr(candidate, "file_map")


def open_image(image: ImageLike, *, unnamed: str = "the image") -> Image:
    """Open a path or wrap a nibabel image. `unnamed` stands in messages for one with no file."""
    if isinstance(image, Image):
        return image
    nibabel = require("nibabel", "neuro")
    if isinstance(image, str | os.PathLike):
        name, image = os.fspath(image), load(Path(image))
    elif is_image(image):
        name = image.get_filename() or unnamed
    else:
        raise ValueError(f"{unnamed} must be a path or a nibabel image; got {type(image).__name__}")
    if isinstance(image, tuple):
        return surfaces.from_annotation(image[0], image[2], name)
    if isinstance(image, nibabel.GiftiImage):
        return surfaces.from_gifti(image, name)
    if isinstance(image, nibabel.Cifti2Image):
        return surfaces.from_cifti(image, name)
    if not isinstance(image, nibabel.AnalyzeImage | nibabel.brikhead.AFNIImage | nibabel.MGHImage):
        raise ValueError(f"{name} is not a {FORMATS} image ({type(image).__name__})")
    opened = _from_volumes(image, name)
    if isinstance(image, nibabel.MGHImage) and opened.shape[1:] == (1, 1):
        return replace(opened, layout=surfaces.surface_of(name, opened.shape[0]))
    return opened


def check_image_name(path: PathLike, endings: tuple[str, ...] = VOLUME_ENDINGS) -> None:
    """Refuse an output of another format, or in two files, which cannot be written atomically."""
    if not Path(path).name.endswith(endings):
        raise ValueError(f"cannot write {path}: the name must end in {' or '.join(endings)}")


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


def is_one_volume(maps: list[Any], volume: Choice = None) -> bool:
    """Whether these are one group map, and not subjects' maps."""
    if not maps or not is_image(maps[0]):
        return False
    return len(without_other_halves(maps)) == 1 and open_image(maps[0]).narrowed(volume).count == 1


def _from_volumes(image: Any, name: str) -> Image:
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
    count, attributes = math.prod(dimensions[3:]), afni.attributes_of(image.header)
    labels, declarations = afni.sub_bricks(attributes, count)
    if not any(declarations):
        declarations = [declared_in_header(image.header)]
    # In NIfTI a series runs along the fourth axis, and the fifth holds several values a voxel.
    is_series = (
        "TAXIS_NUMS" in attributes if hasattr(image.header, "info") else dimensions[3:4] != (1,)
    )
    return Image(
        file=name,
        shape=(dimensions[0], dimensions[1], dimensions[2]),
        count=count,
        read=lambda k: image.dataobj[(..., *(k * (size > 1) for size in dimensions[3:]))],
        placement=placed,
        declarations=tuple(with_file_name(one, name) for one in declarations),
        labels=tuple(labels),
        is_bucket=not is_series or len(set(declarations)) > 1,
        is_rounded=image.dataobj.dtype.kind != "f",
    )

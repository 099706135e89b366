"""`jaxtdp clusters`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from jaxtdp._io.images.hemispheres import right_of_each_left, twin_of
from jaxtdp._io.images.volumes import is_one_volume
from jaxtdp._resampling.specification import Specification
from jaxtdp._support import validate
from jaxtdp._support.keywords import keywords_of
from jaxtdp.cli import _files, _results
from jaxtdp.cli._image_options import AtlasThreshold, BrainMask, MapReading, Maps, Volume, Zeros
from jaxtdp.cli._image_outputs import Outputs, SaveStatistics, layout_of, save_image
from jaxtdp.cli._options import (
    Accept,
    Json,
    Method,
    Sided,
    checked_method,
    given_flags,
    model_flags,
)
from jaxtdp.cli._set_options import Shape
from jaxtdp.cli._showing import Showing

_MOST_ROWS = 30


def clusters(
    context: Context,
    maps: Maps,
    brain: BrainMask,
    model: Specification,
    reading: MapReading,
    shape: Shape,
    outputs: Outputs,
    showing: Showing,
    threshold: Annotated[
        float | None,
        Option(
            metavar="Z",
            help="Form clusters beyond this z; t for a t map or subjects' maps, F for an F test.",
        ),
    ] = None,
    p_threshold: Annotated[
        float | None,
        Option(metavar="P", help="Form clusters of the p-values below P."),
    ] = None,
    tdp: Annotated[
        str | None, Option(metavar="Q", help="Find the largest clusters with a TDP of at least Q.")
    ] = None,
    surface: Annotated[
        list[Path] | None,
        Option(metavar="MESH", help="For surface and CIFTI maps: once for each hemisphere."),
    ] = None,
    connectivity: Annotated[int, Option(metavar="6|18|26", help="Neighbours of a voxel.")] = 18,
    min_size: Annotated[int, Option(min=1, help="Leave out smaller clusters.")] = 1,
    atlas: Annotated[
        Path | None, Option(metavar="LABELS", help="Name the peaks by this atlas.")
    ] = None,
    atlas_threshold: AtlasThreshold = None,
    names: Annotated[Path | None, Option(help="The names of the atlas's labels.")] = None,
    df: Annotated[float | None, Option(help="Degrees of freedom of a t or F map.")] = None,
    volume: Volume = None,
    zeros: Zeros = None,
    sided: Sided = None,
    method: Method = None,
    label_image: Annotated[
        Path | None, Option(help="Save the clusters' numbers in the maps' format, by this ending.")
    ] = None,
    accept: Accept = None,
    save_statistics: SaveStatistics = None,
    as_json: Json = False,
) -> None:
    """Find clusters, and bound the number of active voxels in each.

    All bounds hold together, at every threshold, so you may try several. Subjects' maps give a
    permutation bound, and a group map Goeman and Solari's (all-resolutions inference).
    """
    if sum(given is not None for given in (threshold, p_threshold, tdp)) != 1:
        raise ValueError("give exactly one of --threshold, --p-threshold and --tdp")
    if names and not atlas:
        raise ValueError("--names needs --atlas")
    if atlas_threshold is not None and not atlas:
        raise ValueError("--atlas-threshold needs --atlas")
    inputs = [
        *maps,
        *brain.inputs,
        *_files.files_of_model(model),
        *shape.inputs,
        *filter(None, (atlas, names)),
    ]
    meshes = surface or []
    inputs += meshes
    rights = right_of_each_left(maps) if len(meshes) > 1 else {}
    if rights:
        inputs += filter(None, map(twin_of, filter(None, (*brain.inputs, atlas))))
    # A left map stands for its pair.
    lefts = list(rights) or maps
    layout = layout_of(lefts[0], rights.get(lefts[0]))
    outputs.check(inputs, layout, showing, save_statistics, label_image)
    is_group_map = is_one_volume(lefts, volume)
    checked_method(method, False, not is_group_map, True, given_flags(shape))
    options: dict[str, Any]
    if is_group_map:
        validate.unused(model_flags(model, context), "one group map is given")
        options = reading.keywords() | {"df": df}
    else:
        described = given_flags(reading)
        if df:
            described.append("--df")
        validate.unused(described, "subjects' maps are given")
        model_flags(model, context)
        options = keywords_of(model)

    from jaxtdp import neuro

    results = neuro.bound_clusters(
        [*lefts, *rights.values()],
        threshold=threshold,
        p_threshold=p_threshold,
        surface=surface,
        tdp=tdp,
        connectivity=connectivity,
        min_size=min_size,
        atlas=neuro.Atlas(atlas, names, threshold=atlas_threshold) if atlas else None,
        mask=brain.build(),
        sided=sided,
        volume=volume,
        zeros=zeros,
        alpha=shape.level,
        method=method,
        accept=accept or (),
        **options,
        **shape.keywords(),
    )
    outputs.save(results, layout, save_statistics)
    save_image(label_image, "label image", results.save_label_image, layout)
    showing.save(context, results, inputs=inputs)
    _results.show_many(results, {}, as_json, _MOST_ROWS)

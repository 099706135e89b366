"""`jaxtdp roi`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Context, Option

from jaxtdp._io.images.volumes import is_one_volume
from jaxtdp._resampling.specification import Specification
from jaxtdp._support import validate
from jaxtdp._support.keywords import keywords_of
from jaxtdp.cli import _files, _results
from jaxtdp.cli._dask import Scheduler, executor_at
from jaxtdp.cli._image_options import BrainMask, MapReading, Maps, Volume, Zeros
from jaxtdp.cli._image_outputs import Outputs, SaveStatistics, layout_of
from jaxtdp.cli._options import (
    Accept,
    Effect,
    Json,
    Method,
    Tuning,
    checked_method,
    given_flags,
    given_values,
    model_flags,
)
from jaxtdp.cli._region_options import Regions
from jaxtdp.cli._set_options import FamilyShift, Listing, Simultaneous
from jaxtdp.cli._showing import Showing


@dataclass(frozen=True)
class Estimation:
    """How subjects' maps give the effect."""

    estimate_on: Annotated[
        int | None, Option(metavar="K", help="Estimate the effect on K subjects, set aside.")
    ] = None
    no_shuffle: Annotated[bool, Option("--no-shuffle", help="Take the first K.")] = False
    rule: Annotated[
        Literal["sidak", "bonferroni", "fixed", "quantile"] | None,
        Option(help="Which t-values estimate the effect.  [default: sidak]"),
    ] = None
    level: Annotated[float | None, Option(help="The rule's level.  [default: 0.01]")] = None
    absolute: Annotated[
        bool, Option("--absolute", help="Average |t|, so that signs do not cancel.")
    ] = False
    floor: Annotated[
        float | None, Option(help="Raise a smaller |θ| to this. The paper used 0.5.")
    ] = None
    rule_of_thumb: Annotated[
        bool, Option("--rule-of-thumb", help="γ* is 1 where |θ| ≥ 1, and 0.95 elsewhere.")
    ] = False

    def __post_init__(self) -> None:
        if self.estimate_on is None and (flags := given_flags(self)):
            raise ValueError(f"{flags[0]} needs --estimate-on")
        if self.rule == "quantile" and self.level is None:
            raise ValueError("--rule quantile needs --level, the quantile, such as 0.5")

    def check_beside(
        self, effect: Effect, reading: MapReading, tuning: Tuning, of_model: list[str]
    ) -> None:
        if self.no_shuffle and "--seed" in of_model:
            raise ValueError("--no-shuffle draws nothing, so it does not go with --seed")
        others = [flag for flag in given_flags(effect) + given_flags(reading) if flag != "--sided"]
        validate.unused(others, "--estimate-on takes the effect from subjects' contrast maps")
        if self.rule_of_thumb and tuning.gamma:
            raise ValueError("--rule-of-thumb chooses γ*, so it does not go with --gamma")

    def keywords(self) -> dict[str, Any]:
        """What was given, as keywords of `bound_subjects`."""
        values = given_values(self)
        values["shuffle"] = not values.pop("no_shuffle")
        if values.pop("rule_of_thumb"):
            values["gamma"] = "rule-of-thumb"
        return values


def roi(
    context: Context,
    maps: Maps,
    regions: Regions,
    brain: BrainMask,
    model: Specification,
    reading: MapReading,
    effect: Effect,
    estimation: Estimation,
    tuning: Tuning,
    outputs: Outputs,
    showing: Showing,
    listing: Listing,
    surface: Annotated[
        list[Path] | None,
        Option(metavar="MESH", help="For --report: the mesh of each hemisphere with a region."),
    ] = None,
    volume: Volume = None,
    zeros: Zeros = None,
    method: Method = None,
    joint: Annotated[
        bool, Option("--joint", help="Make the level hold for all regions together.")
    ] = False,
    simultaneous: Simultaneous = False,
    family_shift: FamilyShift = None,
    scheduler: Scheduler = None,
    accept: Accept = None,
    save_statistics: SaveStatistics = None,
    as_json: Json = False,
) -> None:
    """Bound the number of active voxels in regions that were fixed in advance.

    With no effect, subjects' maps give a permutation bound and a group map Goeman and Solari's.
    Both hold for smooth images. Spheres, boxes and masks that share a NAME form one region.

    The paper's bound needs independent voxels, and an effect: state it as for `jaxtdp bound`, or
    use --estimate-on. --df also gives the degrees of freedom of a t or F map.
    """
    if listing.sort == "excess":
        raise ValueError("--sort excess is for gene sets, which can be set against random ones")
    map_has_df = reading.stat in ("t", "f") or (reading.stat is None and effect.ncp is None)
    spare = ("--df",) if map_has_df else ()
    estimating = estimation.estimate_on is not None
    of_model = model_flags(model, context)
    if estimating:
        estimation.check_beside(effect, reading, tuning, of_model)
    is_stated = not estimating and effect.is_given(spare)
    inputs = [*maps, *regions.inputs, *brain.inputs, *_files.files_of_model(model), *tuning.inputs]
    inputs += surface or []
    layout = layout_of(maps[0]) if outputs.tdp_image or save_statistics else None
    outputs.check(inputs, layout, showing, save_statistics)
    is_group_map = not estimating and is_one_volume(maps, volume)
    described = given_flags(reading)
    if effect.df is not None and not is_stated:
        described.append("--df")
    if described and not is_group_map:
        raise ValueError(
            f"{described[0]} describes one group map, but several volumes are given; leave it out "
            "for subjects' maps, or give one file and choose its map with --volume"
        )
    if zeros and is_group_map:
        raise ValueError("--zeros needs subjects' maps; in a group map, a 0 in --mask has p = 1")
    if not is_group_map:
        of_one_sample = ["--null-mean", *(["--seed"] if estimating else [])]
        of_model = [flag for flag in of_model if flag not in of_one_sample]
    if of_model and (is_group_map or is_stated or estimating):
        either = "--estimate-on, or " if of_model[0] == "--seed" else ""
        raise ValueError(f"{of_model[0]} needs {either}subjects' maps with no effect")
    tuned = given_flags(tuning)
    if family_shift is not None:
        tuned.append("--family-shift")
    checked_method(method, is_stated or estimating, not is_group_map, simultaneous, tuned)

    from jaxtdp import neuro

    alternative = effect.alternative(spare) if is_stated else None
    options: dict[str, Any] = {
        "mask": brain.build(),
        "surface": surface,
        "sided": effect.sided,
        "joint": joint,
        "method": method,
        "simultaneous": simultaneous,
        "volume": volume,
        "accept": accept or (),
        **listing.keywords(),
        **tuning.keywords(),
    }
    if family_shift is not None:
        options["shift"] = family_shift
    if estimating:
        options.update(estimation.keywords())
    with executor_at(scheduler) as executor:
        if is_group_map:
            results = neuro.bound_map(
                maps[0],
                regions.build(),
                alternative,
                df=effect.df if map_has_df else None,
                executor=executor,
                **reading.keywords(),
                **options,
            )
        else:
            results = neuro.bound_subjects(
                maps,
                regions.build(),
                alternative,
                zeros=zeros,
                executor=executor,
                **keywords_of(model),
                **options,
            )
    results = listing.ordered(results)
    outputs.save(results, layout, save_statistics)
    showing.save(
        context,
        results,
        n=effect.subjects,
        effect_unit=effect.unit,
        sources=regions.sources,
        inputs=inputs,
    )
    _results.show_many(results, effect.record(), as_json, listing=listing)

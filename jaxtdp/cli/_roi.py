"""`jaxtdp roi`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from jaxtdp._io.images.volumes import check_nifti_name, files_of, open_image, without_other_halves
from jaxtdp._model.names import Side
from jaxtdp._support import validate
from jaxtdp.cli import _files
from jaxtdp.cli._cluster import Scheduler, executor_at
from jaxtdp.cli._options import Effect, Json, Method, Tuning, given_flags
from jaxtdp.cli._roi_regions import Regions


@dataclass(frozen=True)
class MapReading:
    """What a group map holds."""

    stat: Annotated[
        Literal["z", "t", "p", "1-p", "logp"] | None,
        Option(help="What a group map holds; logp is -log10 p.  [default: its header]"),
    ] = None
    p_sided: Annotated[
        Side | None,
        Option(help="The side for which a p map was computed.  [default: --sided]"),
    ] = None
    no_check_map: Annotated[
        bool, Option("--no-check-map", help="Only warn if the map contradicts --stat.")
    ] = False


@dataclass(frozen=True)
class Estimation:
    """How subjects' maps give the effect."""

    estimate_on: Annotated[
        int | None, Option(metavar="K", help="Estimate the effect on K subjects, set aside.")
    ] = None
    seed: Annotated[int | None, Option(help="Seed of the draw of the K.  [default: 0]")] = None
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
        if self.no_shuffle and self.seed is not None:
            raise ValueError("--no-shuffle draws nothing, so it does not go with --seed")
        if self.rule == "quantile" and self.level is None:
            raise ValueError("--rule quantile needs --level, the quantile, such as 0.5")

    def check_beside(self, effect: Effect, reading: MapReading, tuning: Tuning) -> None:
        others = [flag for flag in given_flags(effect) + given_flags(reading) if flag != "--sided"]
        validate.unused(others, "--estimate-on takes the effect from subjects' contrast maps")
        if self.rule_of_thumb and tuning.gamma:
            raise ValueError("--rule-of-thumb chooses γ*, so it does not go with --gamma")

    def keywords(self) -> dict[str, Any]:
        """What was given, as keywords of `bound_subjects`."""
        values = {name: value for name, value in vars(self).items() if value is not None}
        values["shuffle"] = not values.pop("no_shuffle")
        if values.pop("rule_of_thumb"):
            values["gamma"] = "rule-of-thumb"
        return values


@dataclass(frozen=True)
class Outputs:
    """The files to write."""

    csv: Annotated[Path | None, Option(help="Save the table as CSV.")] = None
    tdp_image: Annotated[
        Path | None, Option(help="Save each region's TDP bound as a .nii or .nii.gz image.")
    ] = None
    report: _files.Report = None

    def check(self, inputs: list[Path]) -> None:

        if self.tdp_image:
            check_nifti_name(self.tdp_image)
        _files.check_outputs([file for source in inputs for file in files_of(source)], **vars(self))


def _is_one_volume(maps: list[Path]) -> bool:

    return len(without_other_halves(maps)) == 1 and open_image(maps[0]).count == 1


def roi(
    maps: Annotated[
        list[Path], Argument(help="One group map, or subjects' contrast maps (3-D, or one 4-D).")
    ],
    regions: Regions,
    reading: MapReading,
    effect: Effect,
    estimation: Estimation,
    tuning: Tuning,
    outputs: Outputs,
    method: Method = "stepup",
    joint: Annotated[
        bool, Option("--joint", help="Make the level hold for all regions together.")
    ] = False,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Bound the number of active voxels in regions that were fixed in advance.

    With a group map, state the effect as for `jaxtdp bound`; --df also gives the degrees of
    freedom of a t map. With subjects' maps, state it, or use --estimate-on. Spheres, boxes and
    masks that share a NAME form one region.
    """
    map_has_df = reading.stat == "t" or (reading.stat is None and effect.ncp is None)
    spare = ("--df",) if map_has_df else ()
    estimating = estimation.estimate_on is not None
    if estimating:
        estimation.check_beside(effect, reading, tuning)
    else:
        effect.check(spare)
    inputs = [*maps, *regions.inputs, *tuning.inputs]
    outputs.check(inputs)
    is_group_map = not estimating and _is_one_volume(maps)
    if not is_group_map and (flags := given_flags(reading)):
        raise ValueError(f"{flags[0]} describes one group map, but several volumes are given")

    from jaxtdp import neuro
    from jaxtdp.cli import _results

    with executor_at(scheduler) as executor:
        shared: dict[str, Any] = {"mask": regions.brain(), "sided": effect.sided, "joint": joint}
        shared |= {"method": method, "executor": executor, **tuning.keywords()}
        if is_group_map:
            results = neuro.bound_map(
                maps[0],
                regions.build(),
                effect.alternative(spare),
                stat=reading.stat,
                df=effect.df if map_has_df else None,
                p_sided=reading.p_sided,
                check_map=not reading.no_check_map,
                **shared,
            )
        elif estimating:
            results = neuro.bound_subjects(maps, regions.build(), **estimation.keywords(), **shared)
        else:
            results = neuro.bound_subjects(maps, regions.build(), effect.alternative(), **shared)
    _results.show_many(results, effect.record(), as_json)
    _files.save(outputs.csv, "table", results.save_csv)
    _files.save(outputs.tdp_image, "TDP image", results.save_tdp_image)
    _files.save_report(outputs.report, results, n=effect.n, inputs=inputs)

"""Look at the subjects: whether the data are what the model and its scheme take them for.

Each subject is one observation in these tests, so they hold however the variables depend on each
other. None changes a count. A `Doubt` withdraws the confidence level, and a sentence only warns.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from jaxtdp._model.contradictions import NORMALISATION, SYMMETRY, VARIANCES
from jaxtdp._model.method import Doubt
from jaxtdp._resampling.checks import cells, groupings, level, noise, resemblance, skew, values
from jaxtdp._resampling.checks.seen import LEVEL, Seen
from jaxtdp._resampling.mode import Effects
from jaxtdp._resampling.normalisation import Normalised
from jaxtdp._resampling.regression import Regression

USE_COUNTS = (
    "The values look like counts, which need --counts. Other amounts need --log2, and perhaps "
    "--normalise mode"
)

Finding = Doubt | str | None


@dataclass(frozen=True)
class Findings:
    doubts: tuple[Doubt, ...]
    remarks: tuple[str, ...]

    @classmethod
    def among(cls, found: Iterable[Finding]) -> "Findings":
        """Of several doubts about one assumption, the first gives the best remedy."""
        doubts: dict[str, Doubt] = {}
        remarks = []
        for one in found:
            if isinstance(one, Doubt):
                doubts.setdefault(one.assumption, one)
            elif one:
                remarks.append(one)
        return cls(tuple(doubts.values()), tuple(remarks))


def of_matrix(seen: Seen, ready: Normalised, found: Regression, sided: str) -> Findings:
    study, given = seen.study, ready.given
    are_counts = not study.stated.counts and values.look_like_counts(given)
    of_cells = (cells.averaged_cells if study.units else cells.cells_as_subjects)(study, given)
    if ready.summed:
        of_cells = cells.summed_without_reads(ready.summed) or of_cells
    # Whatever else is seen would follow from this, and no other remedy would mend it.
    if isinstance(of_cells, Doubt):
        return Findings((of_cells,), ())
    findings = [of_cells, *_of_subjects(seen, seen, ready, found, sided)]
    if study.normalisation != "mode":
        findings.append(level.not_normalised(seen))
    elif not study.stated.counts:
        findings.append(level.floor_moved(seen, given))
    if are_counts:
        findings = [_as_of_counts(one) for one in findings]
        findings.append(
            "the values look like raw counts, whole or estimated. Differences in sequencing depth "
            "then pass for effects; give --counts, or --log2 if they are other amounts"
        )
    findings += values.remarks_on_samples(given, study.tests_mean)
    if study.stated.counts:
        findings += values.remarks_on_counts(given)
    return Findings.among(findings)


def of_images(
    tested: Seen, whole: Seen, ready: Normalised, found: Regression, sided: str
) -> Findings:
    """`tested` may be one region. The reader has judged each map's values by themselves."""
    findings = list(_of_subjects(tested, whole, ready, found, sided))
    # Age or a drug can change a whole brain, where a whole library changes only by its handling.
    if shift := level.moving_together(whole, LEVEL):
        findings.append(f"{shift}; --normalise mode removes it")
    return Findings.among(findings)


def _of_subjects(
    tested: Seen, whole: Seen, ready: Normalised, found: Regression, sided: str
) -> Iterator[Finding]:
    study = tested.study
    yield values.identical_variables(tested)
    # These see one fault, and the first to see it gives the best remedy.
    dependence = (
        resemblance.repeated_labels(study)
        or groupings.repeated_runs(tested)
        or groupings.hidden_grouping(tested)
        or resemblance.near_copies(whole)
    )
    yield dependence
    if not isinstance(dependence, Doubt):
        yield groupings.regressed_out(whole)
    yield noise.far_out_subject(study)
    depth = None
    if ready.imbalance and study.normalisation != "mode":
        depth = level.uneven_depth(study, ready.imbalance)
    # Uneven depth makes uneven noise.
    uneven = depth or noise.quiet_bystanders(tested) or noise.uneven_noise(tested)
    skewed = skew.skewed_estimates(whole, sided, is_uneven=uneven is not None and not depth)
    # The remedy for uneven noise needs symmetric errors.
    yield from (depth, skewed) if skewed else (uneven,)
    if study.normalisation == "mode" and found.usable.any():
        means = found.means_of(ready.values) if study.stated.counts else None
        yield level.untrusted_mode(study, Effects.of(found, means))


def _as_of_counts(finding: Finding) -> Finding:
    """Raw counts explain what else is seen in the values, and no scheme bears them."""
    if isinstance(finding, Doubt) and finding.assumption in (VARIANCES, SYMMETRY, NORMALISATION):
        is_borne = finding.borne_by_shuffles
        return Doubt(finding.assumption, finding.meaning, USE_COUNTS, borne_by_shuffles=is_borne)
    return finding

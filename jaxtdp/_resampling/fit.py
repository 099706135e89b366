"""Fit a study's model to the data, and look at what it leaves."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from jaxtdp._model import codes
from jaxtdp._model.diagnostic import notes_in
from jaxtdp._model.names import SIDES
from jaxtdp._model.noticing import current_log
from jaxtdp._model.tests import Tests
from jaxtdp._resampling import checks, wording
from jaxtdp._resampling.checks.portrait import portrait_of
from jaxtdp._resampling.checks.seen import Seen
from jaxtdp._resampling.checks.values import copies_among
from jaxtdp._resampling.fitted import Fitted
from jaxtdp._resampling.libraries import Libraries
from jaxtdp._resampling.normalisation import normalised
from jaxtdp._resampling.regression import Regression, regression
from jaxtdp._resampling.result import UNTESTABLE, Permutations
from jaxtdp._resampling.schemes import schemes_of
from jaxtdp._resampling.slips import remarks_on_model
from jaxtdp._resampling.study import Study
from jaxtdp._resampling.tiles import Tiled
from jaxtdp._support import validate


def fit(
    study: Study,
    values: np.ndarray | Tiled,
    sided: str,
    names: tuple[Hashable, ...] | None = None,
    overview: np.ndarray | None = None,
    is_checked: bool = True,
) -> Permutations:
    """Test every variable.

    Args:
        values: samples × variables, with a row for each sample that the study keeps.
        names: of the variables.
        overview: the same samples' values all over an image, if `values` are only of regions.
        is_checked: whether to look at the subjects. A simulation does not.
    """
    stated, model = study.stated, study.model
    validate.choice("sided", sided, SIDES)
    if model.tested_df > 1 and sided != "two":
        raise ValueError(
            f"{study.hypothesis.title} has {model.tested_df} degrees of freedom, and an F test has "
            "no side; leave out `sided=`, or compare two levels with `contrast=`"
        )
    schemes, libraries = schemes_of(study), Libraries.of(study)
    ready = normalised(libraries, values)
    shifted = ready.values - study.null_mean if study.null_mean else ready.values
    notes = [*map(codes.LEFT_OUT.seen, study.sheet.notes), *map(codes.READ.seen, ready.notes)]
    dropped = dict(ready.dropped)
    found = regression(libraries, shifted)
    if stated.drop_identical:
        copies = copies_among(found.residuals, found.usable)
        found.residuals[:, copies] = found.lengths[copies] = 0
        dropped["identical"] = copies.size
        notes.append(
            codes.LEFT_OUT.seen(f"{copies.size:,} rows that are copies of one row were left out")
        )
    dropped[UNTESTABLE] = int((~found.usable).sum()) - sum(dropped.values())
    tests = Tests(
        model=wording.tests_in_words(libraries, sided, ready.kept_share),
        assumptions=wording.assumptions_of(study, None),
        has_covariates=bool(model.covariates.size),
        moderated=stated.moderated,
        counts=stated.counts,
        comparison=wording.comparison_in_words(study),
        groups=wording.groups_of(study),
        normalisation=study.normalisation,
        summed=libraries.are_sums,
        thinned=ready.kept_share is not None,
        alphabetical=wording.ordered_by_alphabet(study),
        _sided=sided if model.tested_df == 1 else "F",
        _null_mean=study.null_mean,
        _factor=wording.factor_of(study),
    )
    if is_checked:
        seen = Seen(study, found.residuals, found.usable)
        if overview is None:
            findings = checks.of_matrix(seen, ready, found, sided)
        else:
            findings = checks.of_images(seen, _around(seen, overview), ready, found, sided)
        remarks = list(remarks_on_model(study))
        for diagnostic in (*notes, *remarks, *(checks.after(one, *remarks) for one in findings)):
            current_log().add(diagnostic)
        tests = replace(
            tests, portrait=portrait_of(seen), _subjects=wording.subjects_in_words(study)
        )
    means = found.means_of(ready.values)
    prior_df = _moderate(found, means if stated.counts else None) if stated.moderated else 0.0
    # The prior cannot know more than all variables together.
    df = min(model.df + prior_df, model.df * max(found.usable.sum(), 1))
    if not stated.welch:
        tests = replace(tests, _df=(df,) if model.tested_df == 1 else (model.tested_df, df))
    squares = np.einsum("ij,ij->j", ready.values, ready.values)
    fitted = Fitted(model, schemes, sided, found.residuals, prior_df, float(df), tests, squares)
    statistics, p_values = fitted.source(schemes.usual.parts[0]).observed()
    return Permutations(
        p_values=np.where(found.usable, p_values, np.nan),
        statistics=np.where(found.usable, statistics, np.nan),
        effects=np.where(found.usable, found.effects, np.nan) if model.tested_df == 1 else None,
        names=names,
        _null=fitted,
        means=means,
        subjects=tuple(study.names),
        notes=notes_in(notes),
        dropped={reason: count for reason, count in dropped.items() if count},
        normalisation_factors=ready.factors,
    )


def _around(regions: Seen, overview: np.ndarray) -> Seen:
    """The whole image. One that was normalised has been fitted whole already."""
    study = regions.study
    if not overview.size or study.normalisation == "mode":
        return regions
    found = regression(Libraries.of_samples(study), overview - study.null_mean)
    return Seen(study, found.residuals, found.usable)


def _moderate(found: Regression, means: np.ndarray | None) -> float:
    """Make room in each column of residuals for the prior's squares, and give the prior's df.

    A moderated statistic is then the ordinary one, with that many more degrees of freedom. With
    `means`, the prior follows a trend in them.
    """
    usable = found.usable
    if not usable.any():
        return 0.0
    prior, squares = found.prior(means), np.square(found.lengths[usable])
    scales = np.ones(len(usable))
    scales[usable] = np.sqrt(squares / (squares + prior.df * prior.variances))
    np.multiply(found.residuals, scales, out=found.residuals)
    return prior.df

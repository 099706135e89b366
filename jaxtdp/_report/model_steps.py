"""The published steps of a model over subjects, for the methods paragraph."""

from collections.abc import Iterator
from typing import NamedTuple

from jaxtdp._model.tests import Tests


class Step(NamedTuple):
    account: str
    references: tuple[str, ...]


_SUMS = Step("The reads of each unit were summed within each condition (pseudobulk).", ())
_THINNING = Step(
    "Sequencing depth followed the tested term, so reads of the deeper libraries were left out at "
    "random (binomial thinning) until it did not.",
    (),
)
_COUNTS = Step(
    "Genes were filtered by the default rule of edgeR, and tested as log2 counts per million; the "
    "prior on the variances followed a trend in the mean log count.",
    (),
)
_MEDIANS = Step("Each sample's median deviation from the mean profile was subtracted.", ())
_MODE = Step(
    "The samples were then shifted along the tested term, so that the mode of the effects was 0. "
    "That mode was found by mean shift (Comaniciu and Meer 2002), with a Gaussian kernel of √2 "
    "standard errors for each effect.",
    (
        "Comaniciu D, Meer P (2002). Mean shift: a robust approach toward feature space analysis. "
        "IEEE Transactions on Pattern Analysis and Machine Intelligence 24(5), 603–619.",
    ),
)
_TMM = Step(
    "Libraries were normalised by TMM (Robinson and Oshlack 2010).",
    (
        "Robinson MD, Oshlack A (2010). A scaling normalization method for differential expression "
        "analysis of RNA-seq data. Genome Biology 11, R25.",
    ),
)
_MODERATION = Step(
    "Variances were moderated as by Smyth (2004).",
    (
        "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential "
        "expression in microarray experiments. Statistical Applications in Genetics and Molecular "
        "Biology 3(1), Article 3.",
    ),
)
_ONE_PRIOR = Step("One prior served for all transformations.", ())
_TREAT = Step(
    "Effects were tested against the least size by TREAT (McCarthy and Smyth 2009).",
    (
        "McCarthy DJ, Smyth GK (2009). Testing significance relative to a fold-change threshold is "
        "a TREAT. Bioinformatics 25(6), 765–771.",
    ),
)
_ROTATION = Step(
    "Residuals were rotated as by Langsrud (2005).",
    ("Langsrud Ø (2005). Rotation tests. Statistics and Computing 15, 53–60.",),
)
_COVARIATES = Step(
    "Covariates were handled as by Freedman and Lane (1983).",
    (
        "Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance "
        "levels. Journal of Business and Economic Statistics 1(4), 292–298.",
    ),
)


def steps_of(tests: Tests) -> Iterator[Step]:
    if tests.summed:
        yield _SUMS
    if tests.thinned:
        yield _THINNING
    if tests.counts:
        yield _COUNTS
    if tests.normalisation != "none":
        yield _TMM if tests.counts else _MEDIANS
    if tests.normalisation == "mode":
        yield _MODE
    if tests.moderated:
        yield _MODERATION
    if tests.moderated and tests.transformations:
        yield _ONE_PRIOR
    if tests.min_effect:
        yield _TREAT
    if tests.scheme == "rotate":
        yield _ROTATION
    elif tests.scheme and tests.has_covariates:
        yield _COVARIATES

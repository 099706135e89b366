"""The definition of every diagnostic. The manual's page of codes is made from these.

A code is part of the public interface: scripts test for it and accept it.
"""

from dataclasses import dataclass

from jaxtdp._model.diagnostic import Diagnostic, Severity
from jaxtdp._support.wording import worded


@dataclass(frozen=True)
class Code:
    """One kind of diagnostic.

    Attributes:
        severity: the highest that it takes.
        meaning: for the manual.
        remedy: the usual one, with no full stop at the end.
        assumption: what a void one contradicts.
        is_of_method: whether that is an assumption of some methods only, and not Goeman–Solari's.
    """

    name: str
    severity: Severity
    meaning: str
    remedy: str
    assumption: str = ""
    is_of_method: bool = False

    def seen(self, message: str, remedy: str | None = None, *, certain: bool = True) -> Diagnostic:
        """One case, with its own remedy if it has a better one. If not `certain`, it only warns."""
        return Diagnostic(
            self.name,
            self.severity if certain else "warning",
            worded(message.removesuffix(".")),
            worded(remedy or self.remedy),
            _assumption=self.assumption if certain else "",
        )


_IN_ADVANCE = "the assumption that the hypotheses were fixed in advance"
_SUBJECTS = "the assumption of independent subjects"
_NORMALISED = "the assumption that the unchanged variables have an effect of 0"
_DEPTH = "the assumption that sequencing depth does not pass for an effect"
_UNDER_DEPENDENCE = (
    "For a bound that bears dependence, give neither an effect nor `method=`; best of all, give "
    "the subjects' data to `jaxtdp.permute`"
)
_NOTHING = "Nothing need be done, if that is what you meant"

# How the hypotheses were chosen

CUT_TABLE = Code(
    "cut-table",
    "void",
    "The table seems to hold only its best rows, which gives a bound near 100% in pure noise. It "
    "is void if the p-values stop abruptly, or if a column of adjusted p-values shows that they "
    "are the top of a longer list. A mere lack of large p-values or of small changes only warns.",
    "If rows were kept for their results, give the whole table, and choose rows with `select=`, "
    "`top=` or `tdp=`. A set that was fixed in advance is fine",
    _IN_ADVANCE,
)
NAMED_BY_RESULTS = Code(
    "named-by-results",
    "void",
    "Only rows with small p-values have an identifier, or a gene in `id_map=`, so the sets hold "
    "only those.",
    "Give a table in which the weak rows have their names too",
    _IN_ADVANCE,
)
CHOSEN_FROM_RESULTS = Code(
    "chosen-from-results",
    "void",
    "A set, a region or the brain mask seems to have been found in the same data, and can then "
    "reach 100% in pure noise. Its p-values stop abruptly, or its image is the map itself or is "
    "marked as the result of an analysis. An image that only has the header of a z or t map "
    "warns.",
    "If it comes from these data, give `simultaneous=True`",
    _IN_ADVANCE,
)

# What a bound says

ZERO_IS_THE_NULL = Code(
    "zero-is-the-null",
    "note",
    "Rows were chosen by the size of their effect, but a true discovery is any effect other "
    "than 0, or above `min_effect=` if that was given. The bound does not say that the effects "
    "pass the cut-off.",
    "To count only effects above a size, give `min_effect=`",
)
MORE_PERMUTATIONS = Code(
    "more-permutations",
    "note",
    "A bound rests on so few transformations that another seed could well give another. It is "
    "valid all the same.",
    "For a steadier bound, raise `permutations=`. Never try seeds and keep the best",
    is_of_method=True,
)
SMALL_STUDY = Code(
    "small-study",
    "warning",
    "With `min_effect=`, a bound trusts the smallest p-values as they are. In a small study, "
    "moderation and errors that are not normal can make those too small.",
    "Do not rest a claim on a bound of only a few discoveries",
)

# What the method assumes

STRONGER_EFFECT = Code(
    "stronger-effect",
    "void",
    "The smallest p-values are too small for the assumed effect, even if every null is false.",
    "The true effect may be stronger than assumed. For a bound that assumes no effect, leave the "
    "effect out, as in `jaxtdp.bound(p_values)`",
    "the assumed effect",
    is_of_method=True,
)
CORRELATED_TESTS = Code(
    "correlated-tests",
    "void",
    "The method assumes independent tests, but the variables are correlated or the map is smooth. "
    "Where that cannot be checked, as on a surface, it warns.",
    _UNDER_DEPENDENCE,
    "the assumption of independent tests",
    is_of_method=True,
)
OTHER_CORRELATION = Code(
    "other-correlation",
    "void",
    "The variables are correlated otherwise than `correlation=` states.",
    _UNDER_DEPENDENCE,
    "the assumed correlation",
    is_of_method=True,
)
EFFECT_MISMATCH = Code(
    "effect-mismatch",
    "warning",
    "The assumed effect is for another test than the one that made the map.",
    "State the effect for the map's own test, or leave it out",
)
EFFECT_ESTIMATE = Code(
    "effect-estimate",
    "warning",
    "The estimate of the effect is 0 or likely to be too small. A small one can raise the bound.",
    "Choose the rule before you see the data",
)
RULE_OF_THUMB = Code(
    "rule-of-thumb",
    "warning",
    "The paper's rule of thumb for γ* is used with a method or family that it does not protect.",
    "Give `gamma=1`, or use the step-up bound with the bh or by family",
)
HIGHER_GAMMA = Code(
    "higher-gamma",
    "warning",
    "No vector of the family has exactly the γ* that was asked for, so a higher one was taken.",
    "The bound holds all the same",
)
EDGE_OF_RANGE = Code(
    "edge-of-range",
    "warning",
    "The best vector that was found has a parameter at an end of its range, so a better one may "
    "lie beyond. For a built-in family, whose ranges are fixed, it is a note.",
    "The bound holds all the same. Widen that range, if the formula allows it",
)
PINNED_SCALE = Code(
    "pinned-scale",
    "note",
    "The case of no true discovery sets the scale λ, as when BH has λ = α. In all other cases the "
    "test then errs less often than α allows, and the bound is lower than it could be.",
    'Before you see the data, choose `family="exp"` or `method="likelihood"`',
)
OUT_OF_STEPS = Code(
    "out-of-steps",
    "note",
    "The search was still gaining when its steps ran out.",
    "The bound holds all the same. More `steps=` may raise it",
)
EMPTY_BOUND = Code(
    "empty-bound",
    "warning",
    "The critical vector has γ* = 0, so its bound is 0 whatever the data.",
    "Lower the vector, or tune one",
)
UNREACHABLE_TDP = Code(
    "unreachable-tdp",
    "warning",
    "A power curve aims at a TDP above the true one, which only a wrong bound reaches.",
    "Aim at a lower `tdp=`",
)

# The subjects and their model

DEPENDENT_SUBJECTS = Code(
    "dependent-subjects",
    "void",
    "Samples share a person, litter or batch that the model misses, so one accident counts several "
    "times. Groups that look more like subtypes only warn.",
    "If they come from one person, mouse or family, name its column with `unit=`",
    _SUBJECTS,
)
SINGLE_CELLS = Code(
    "single-cells",
    "void",
    "Single cells are taken for subjects. If only their names or only their values say so, it "
    "warns.",
    "Give the reads with `counts=True`, and name the person or mouse with `unit=`",
    _SUBJECTS,
)
UNEQUAL_VARIANCES = Code(
    "unequal-variances",
    "void",
    "The noise differs along the tested term. Sign flips bear that, so under the schemes flip and "
    "both it is a note.",
    "Give `scheme='both'` and the permutation method",
    "the assumption of equal variances",
)
SKEWED_ERRORS = Code(
    "skewed-errors",
    "void",
    "The errors are skewed, and the design does not cancel that. Between groups of one variance "
    "shuffles bear it, and it is then a note.",
    "Test the values on a scale on which they are symmetric, such as logarithms for ratios or "
    "Fisher's z for correlations",
    "the assumption of symmetric errors",
)
FAR_OUT_SUBJECT = Code(
    "far-out-subject",
    "void",
    "One subject lies so far out in the model that the test rests on its noise.",
    "Check the table, transform the column in the formula, or give `exclude=`",
    "the assumption that no one subject decides the test",
)
REGRESSED_OUT = Code(
    "regressed-out",
    "void",
    "The values vary too little with a column to be untouched, as after a batch correction. The "
    "noise is then underestimated.",
    "Add that column to the model",
    "the assumption that nothing was regressed out beforehand",
)
IDENTICAL_SUBJECTS = Code(
    "identical-subjects",
    "warning",
    "Two samples hold the same values.",
    "A subject given twice makes the bound too high; leave one out with `exclude=`",
)
SIMILAR_LABELS = Code(
    "similar-labels",
    "warning",
    "Two labels differ only in case or punctuation, and count as different.",
    "If they are one, correct the table",
)
NUMBERS_AS_LABELS = Code(
    "numbers-as-labels",
    "warning",
    "A column of the model holds numbers as text, with a unit, a sign such as < or a stray word. "
    "Each value is then a group of its own.",
    "For a slope, make it a column of plain numbers. For groups, name it in `categorical=`",
)
ALPHABETICAL_DIRECTION = Code(
    "alphabetical-direction",
    "warning",
    "A selection uses the sign of an effect, and only the alphabet says which group is higher.",
    "State the direction with `formula=` and `contrast=`",
)
DIRECTIONS_WITHOUT_LEVEL = Code(
    "directions-without-level",
    "warning",
    "The sets keep their level, but the bounds for up and down rest on the p-values themselves, "
    "which do not bear what was seen.",
    "Report the sets' bounds, and not those for up and down",
)

# The values

NO_NEGATIVE_VALUES = Code(
    "no-negative-values",
    "void",
    "The mean is tested against 0, but no value is negative, as in accuracies, AUCs or expression; "
    "or only a few at a brain's edge are. Or the stated mean is on another scale than the values. "
    "Nearly every variable then passes. If that is so of only some subjects' maps, it warns.",
    "Give the value that means no effect, such as `null_mean=0.5`; or to compare groups, say what "
    "to test with `formula=`",
    "the assumption that a mean of 0 means no effect",
)
OVERALL_LEVEL = Code(
    "overall-level",
    "void",
    "The samples differ as a whole along the tested term, so unchanged variables show an effect. "
    "For images it only warns, since age or a drug can change a whole brain.",
    "If most variables are unchanged, give `normalise='mode'`",
    _NORMALISED,
)
UNCERTAIN_MODE = Code(
    "uncertain-mode",
    "void",
    "So many variables change that the most common effect need not be that of the unchanged ones.",
    "Normalise by spike-ins or by variables that are known not to change",
    _NORMALISED,
)
FLOOR_MOVED = Code(
    "floor-moved",
    "void",
    "Values at a detection floor do not follow a sample's level, so normalising gave them an "
    "effect.",
    "Leave out the rows that are near the floor, or give reads with `counts=True`",
    _NORMALISED,
)
UNEVEN_DEPTH = Code(
    "uneven-depth",
    "void",
    "Sequencing depth follows the tested term, which biases the logarithms of small counts.",
    "Give `normalise='mode'`, which evens out the depth",
    _DEPTH,
)
NOT_READS = Code(
    "not-reads",
    "void",
    "Values that were logged or normalised stand where reads are needed. That is void for single "
    "cells, and otherwise warns.",
    "Give the reads themselves with `counts=True`, which sums those of each unit; in an h5ad file "
    "`layer=` chooses them",
    _DEPTH,
)
RAW_COUNTS = Code(
    "raw-counts",
    "warning",
    "The values look like counts, but are tested as they are.",
    "Give `counts=True`, or `log2=True` if they are other amounts",
)
IDENTICAL_ROWS = Code(
    "identical-rows",
    "void",
    "Many rows are copies of one row, and follow the tested term.",
    "Give the reads themselves with `counts=True`, or leave those rows out with "
    "`drop_identical=True`",
    "the assumption that each row measures a variable of its own",
)

# Tables and sets

ROW_NUMBERS = Code(
    "row-numbers",
    "void",
    "The identifiers seem to number the rows, so each set holds other rows than its own. It only "
    "warns if you named their column, or if they have wide gaps.",
    "Name the column of identifiers with `id_column=`, even if it is this one",
    "the assumption that the identifiers name the sets' members",
)
REPEATED_IDS = Code(
    "repeated-ids",
    "warning",
    "Several rows have one identifier. In a gene set one row stands for them; elsewhere each "
    "counts as a hypothesis.",
    "If they should differ, name the right `id_column=`",
)
UNTESTED_SIGNS = Code(
    "untested-signs",
    "void",
    "The p-values do not seem to be from two-sided tests of the effects that give up and down. "
    "Those bounds are then refused, unless this code is accepted.",
    "Give the effects that were tested, or leave out `directions=`",
    "the assumption that each p-value tests the sign of its effect",
)
UNMATCHED_MEMBERS = Code(
    "unmatched-members",
    "warning",
    "Many members of the sets are not in the table, or only in rows that name several genes.",
    "The bounds are about the members that were matched",
)
SET_FILE = Code(
    "set-file",
    "warning",
    "A collection of sets is misshapen or repeats a name, or an encoding was guessed.",
    "Check it",
)
ZERO_P_VALUES = Code(
    "zero-p-values",
    "warning",
    "Some p-values are exactly 0, and count as certain discoveries.",
    "If they come from rounding or from failed tests, the bound may be too high: correct them",
)
FAILED_TESTS = Code(
    "failed-tests",
    "warning",
    "Rows whose standard error or error code shows a failed test were omitted.",
    "The bound is about the other rows",
)
MODEL_TERMS = Code(
    "model-terms",
    "warning",
    "The table seems to list the terms of a model, covariates included.",
    "Each row counts as a hypothesis: keep those of interest with `rows='COLUMN=VALUE'`",
)
TRUNCATED_FILE = Code(
    "truncated-file",
    "warning",
    "A matrix has fewer rows than its format announces, or lacks its last line.",
    "Give the whole file: rows that were kept for their results make the bound too high",
)
MAYBE_TRANSPOSED = Code(
    "maybe-transposed",
    "warning",
    "A matrix has far more columns than rows.",
    "If they are the variables, give `transpose=True`",
)

# The table of samples

UNLISTED_SAMPLES = Code(
    "unlisted-samples",
    "warning",
    "Columns of numbers that the table of samples does not list were left out.",
    "If that is meant, say so with `drop_unmatched=True`",
)
SAMPLES_WITHOUT_DATA = Code(
    "samples-without-data",
    "warning",
    "The file of samples lists some that the data lack.",
    "Check that no column or map is missing",
)
OTHER_SPELLING = Code(
    "other-spelling",
    "warning",
    "A DataFrame spells the samples' names otherwise than the data do. For a file that is a note "
    "under `matched`, since programs often change the names that they write.",
    "Check that they are the same samples",
)
MATCHED_BY_ORDER = Code(
    "matched-by-order",
    "warning",
    "The data and what describes them share no names, and were matched by their order.",
    "Name the samples in both; or if the order is right, give `by_order=True`",
)
COLUMNS_AS_VARIABLES = Code(
    "columns-as-variables",
    "warning",
    "A transposed matrix shares columns with the table of samples, and they are tested.",
    "Any that describes the samples can count as a discovery; leave those out with "
    "`ignore=['A', 'B']`",
)
CLASS_ORDER = Code(
    "class-order",
    "warning",
    "GenePattern and GSEA would give the numbers in a .cls file different names.",
    "Check the direction, or write the names themselves as labels",
)
NO_MEAN = Code(
    "no-mean",
    "void",
    "The model has no mean, as with `0 +` and only numbers in a formula, or in a design that was "
    "written for `randomise -D`. The values' own mean then passes for an effect, or hides one. "
    "Only differences or log ratios that are 0 where every column is 0 may do without a mean.",
    "Add one with `add_mean=True`",
    "the assumption that the model needs no mean",
)
MEAN_ADDED = Code(
    "mean-added",
    "warning",
    "Every column of FSL's design is demeaned, so a mean was added.",
    _NOTHING,
)

# Images

DOUBTFUL_MAP = Code(
    "doubtful-map",
    "void",
    "A group map's header or name says that it holds something else than stated. That is void if "
    "the values bear it out, or if it is a program's own name for an effect, and otherwise warns. "
    "A map whose values alone contradict the statement is refused, unless this code is accepted, "
    "which `check_map=False` does too.",
    "Check `stat=`",
    "what the map was said to hold",
)
MAP_SIDE = Code(
    "map-side",
    "warning",
    "A map does not show the side or the sign of its tests.",
    "State the side with `p_sided=`",
)
THRESHOLDED_MAP = Code(
    "thresholded-map",
    "warning",
    "A map seems to have lost its weak voxels, so blank voxels cannot be told from background.",
    "Use the unthresholded map, or give the brain mask (`mask=`)",
)
BACKGROUND = Code(
    "background",
    "warning",
    "It is unclear whether a value, often 0, is a result or stands for no data.",
    "Say which with `background=`",
)
MISSING_VOXELS = Code(
    "missing-voxels",
    "warning",
    "Most of a region has no data, and the bound is about the rest.",
    "If voxels are blank because maps were thresholded or corrected, the TDP is too high: use the "
    "original maps",
)
OUTSIDE_BRAIN = Code(
    "outside-brain",
    "warning",
    "A quarter or more of the tested voxels lie outside the brain of the MNI152 template. This is "
    "checked if nilearn is installed, the grid spans that brain, and the header names no other "
    "space.",
    "Unless that is meant, or the data are in another space, give a brain mask (`mask=`)",
)
EMPTY_REGION = Code(
    "empty-region",
    "warning",
    "A label of an atlas, or a part of a region, has no usable voxel.",
    "Check that the regions are in the space of the data",
)
OTHER_SPACE = Code(
    "other-space",
    "warning",
    "Images lie on different grids, or their headers leave their space in doubt.",
    "Check that all images and coordinates are in one space",
)
HEMISPHERES = Code(
    "hemispheres",
    "warning",
    "Files may be of different hemispheres, or one hemisphere lacks a file.",
    "Give files of the same hemispheres, named as lh.NAME and rh.NAME",
)
DISTORTED_MESH = Code(
    "distorted-mesh",
    "warning",
    "A mesh is inflated, spherical or flat, so areas and coordinates are not those of the cortex.",
    "Give the midthickness, white or pial surface",
)
MIXED_MAPS = Code(
    "mixed-maps",
    "warning",
    "What was taken as subjects' maps may be maps of different kinds.",
    "Check that they are one contrast map a subject",
)
MASK_VALUES = Code(
    "mask-values",
    "warning",
    "A mask has several values, which were all taken as inside.",
    "Use it as an atlas to keep them apart, or give a threshold",
)
ATLAS_NAMES = Code(
    "atlas-names",
    "warning",
    "Some labels of an atlas have no name, or its file of names is in doubt.",
    "Check the file of names (`Atlas(names=)`)",
)
THRESHOLD_SCALE = Code(
    "threshold-scale",
    "warning",
    "A threshold on the statistic is so small that it looks like a p-value.",
    "Give `p_threshold=` in its place",
)

# The account of the input

READ = Code("read", "note", "How a file was read, and how its values were prepared.", _NOTHING)
MATCHED = Code("matched", "note", "How samples or members were matched by name.", _NOTHING)
LEFT_OUT = Code("left-out", "note", "Which samples, rows, voxels or sets were left out.", _NOTHING)

CODES = {code.name: code for code in list(globals().values()) if isinstance(code, Code)}

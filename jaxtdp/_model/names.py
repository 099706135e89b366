"""What sides, families and parameters are called. The command line reads this without JAX."""

from collections.abc import Mapping
from typing import Literal

Side = Literal["two", "greater", "less"]
SIDES = {"two": "two-sided", "greater": "upper-tailed", "less": "lower-tailed"}
FAMILY_TITLES = {
    "bh": "the Benjamini–Hochberg family",
    "by": "the Benjamini–Yekutieli family",
    "aorc": "the family of the asymptotically optimal rejection curve",
    "exp": "the exponential family λ·(i/m)^β",
    "free": "free-form vectors",
}
# Their vectors are straight lines through 0, so tuning makes them the same.
LINEAR_FAMILIES = ("bh", "by")
# How the subjects are transformed.
Scheme = Literal["shuffle", "flip", "both", "rotate"]
SCHEMES = ("shuffle", "flip", "both", "rotate")
# How the samples are brought to one overall level.
Normalisation = Literal["mode", "tmm", "none"]
NORMALISATIONS = ("mode", "tmm", "none")
# The shapes of simultaneous bounds.
SHAPES = ("bent", "shifted")
LETTERS = {"lambda": "λ", "beta": "β"}


def parameters_in_words(params: Mapping[str, float]) -> list[str]:
    return [f"{LETTERS.get(name, name)} = {value:.6g}" for name, value in params.items()]

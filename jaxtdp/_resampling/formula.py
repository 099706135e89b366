"""Read a formula with formulaic, and evaluate its terms on a table of samples.

The table is data only. Its names and cells are looked up, and never become part of an expression.
An expression in the formula itself may use arithmetic and the functions listed here.
"""

import ast
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass

import formulaic
import numpy as np
import pandas as pd

from jaxtdp._resampling.subjects import column_named, variable_of
from jaxtdp._resampling.terms import Term, Variable

_AS_LABELS = re.compile(
    r"(?:C|factor|as\.factor)\(\s*(?:`(?P<quoted>[^`]+)`|(?P<plain>[\w.]+))\s*(?P<coding>,.*)?\)"
)
_QUOTED = re.compile(r"`([^`]+)`")
_CARET = re.compile(r"""(?P<quoted>`[^`]*`|"[^"]*"|'[^']*')|\^""")
_FUNCTIONS = ("I", "log", "log2", "log10", "exp", "sqrt", "center", "scale", "poly", "bs", "cr")
_ARITHMETIC = (
    ast.Expression,
    ast.BinOp,
    ast.UnaryOp,
    ast.Compare,
    ast.Constant,
    ast.keyword,
    ast.operator,
    ast.unaryop,
    ast.cmpop,
)


@dataclass(frozen=True)
class _Factor:
    """One side of a `:` in the formula. `code` is None for a column as it stands."""

    name: str
    sources: tuple[str, ...]
    code: str | None = None
    as_labels: bool = False
    has_coding: bool = False


class Formula:
    """A parsed formula, whose columns are known to be among `columns`."""

    def __init__(self, text: str, columns: Collection[str]) -> None:
        self.text = " ".join(text.strip().removeprefix("~").split())
        self._terms = [
            tuple(_factor(one, columns) for one in term.factors if one.expr != "1")
            for term in _parsed(self.text)
        ]
        self._factors = list(dict.fromkeys(one for term in self._terms for one in term))

    @property
    def sources(self) -> list[str]:
        """The columns of the table that it uses."""
        return list(dict.fromkeys(name for one in self._factors for name in one.sources))

    @property
    def labels(self) -> list[str]:
        """Those of them that it takes as labels."""
        return [one.sources[0] for one in self._factors if one.as_labels]

    @property
    def coded(self) -> list[str]:
        """The variables that state a coding of their own, which only a contrast can do here."""
        return [one.name for one in self._factors if one.has_coding]

    def terms(self, table: pd.DataFrame, labels: Collection[str]) -> list[Term]:
        """`labels` are columns whose numbers are no quantities."""
        variables = {one: _evaluated(one, table, labels) for one in self._factors}
        return [tuple(variables[one] for one in term) for term in self._terms]

    def coded_columns(self, table: pd.DataFrame, labels: Collection[str]) -> pd.DataFrame:
        """formulaic's own columns, to which a contrast of weights refers."""
        if self.coded:
            raise ValueError(f"with weights, write {self.coded[0]} without a coding")
        variables = {one: _evaluated(one, table, labels) for one in self._factors}
        # Stand-ins keep every name of the table out of formulaic's hands.
        aliases = {one: f"v{k}_" for k, one in enumerate(self._factors)}
        data = {aliases[one]: _for_formulaic(variable) for one, variable in variables.items()}
        terms = [":".join(aliases[one] for one in term) or "1" for term in self._terms]
        matrix = formulaic.model_matrix(
            " + ".join(["0", *terms]), pd.DataFrame(data, range(len(table))), context={}
        )
        names = {alias: one.name for one, alias in aliases.items()}
        stand_in = re.compile(r"(?:^|(?<=:))v\d+_")
        return pd.DataFrame(
            np.asarray(matrix, float),
            columns=[stand_in.sub(lambda found: names[found[0]], name) for name in matrix.columns],
        )


def _for_formulaic(variable: Variable) -> pd.Categorical | np.ndarray:
    if variable.levels is not None:
        return pd.Categorical.from_codes(variable.values, variable.levels)
    if variable.columns.shape[1] > 1:
        raise ValueError(f"with weights, give each column of {variable.name} a term of its own")
    return variable.columns[:, 0]


def _parsed(text: str) -> formulaic.SimpleFormula:
    if "|" in _QUOTED.sub("", text):
        raise ValueError(
            f"the formula {text!r} has a random effect. Leave it out, and name the person, mouse "
            "or family with `unit=`"
        )
    if "1" in _QUOTED.findall(text):
        raise ValueError("a formula takes `1` for the mean; give that column another name")
    try:
        # R writes a power as ^. To Python that binds more weakly than +, so formulaic would
        # take the brackets of (age - 40)^2 for idle, and drop them.
        parsed = formulaic.Formula(_CARET.sub(lambda found: found["quoted"] or "**", text))
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        cause = str(error).splitlines()[0].split(". ")[0].rstrip(".")
        raise ValueError(
            f"the formula {text!r} cannot be read ({cause}); write it as in "
            "'batch + group', 'group * time' or 'C(site) + `age at scan`'"
        ) from None
    if not isinstance(parsed, formulaic.SimpleFormula):
        raise ValueError(f"the formula {text!r} has a left side; give only what follows the ~")
    if not text or not len(parsed):
        raise ValueError("the formula is empty; '1' is the mean alone")
    return parsed


def _factor(factor: formulaic.parser.types.Factor, columns: Collection[str]) -> _Factor:
    text = factor.expr
    if factor.eval_method.value != "python":
        return _Factor(text, (column_named(text, columns, "the formula"),))
    if found := _AS_LABELS.fullmatch(text):
        source = column_named(found["quoted"] or found["plain"], columns, "the formula")
        return _Factor(text, (source,), as_labels=True, has_coding=bool(found["coding"]))
    sources: list[str] = []

    def stand_in(name: str) -> str:
        sources.append(column_named(name, columns, "the formula"))
        return f"_{len(sources) - 1}"

    def rewritten(node: ast.AST) -> None:
        """Admit arithmetic and known functions, and put stand-ins for the columns."""
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.Call) and ast.unparse(node.func).removeprefix("np.") in _FUNCTIONS:
            node.func = ast.Name(ast.unparse(node.func).removeprefix("np."))
            children = [*node.args, *node.keywords]
        elif isinstance(node, ast.Name):
            node.id, children = (node.id if node.id in quoted else stand_in(node.id)), []
        elif not isinstance(node, _ARITHMETIC):
            raise ValueError(
                f"the formula cannot hold {text!r}. It takes columns (in backticks if the name has "
                "a dot or a space), arithmetic, C() for labels, and the functions "
                f"{', '.join(_FUNCTIONS)}"
            )
        for child in children:
            rewritten(child)

    plain = _QUOTED.sub(lambda found: stand_in(found[1]), text)
    quoted = {f"_{k}" for k in range(len(sources))}
    tree = ast.parse(plain, mode="eval")
    rewritten(tree)
    return _Factor(text, tuple(sources), ast.unparse(tree))


def _evaluated(factor: _Factor, table: pd.DataFrame, labels: Collection[str]) -> Variable:
    if factor.code is None:
        (source,) = factor.sources
        return variable_of(factor.name, table[source], factor.as_labels or source in labels)
    data = pd.DataFrame({f"_{k}": table[name].to_numpy() for k, name in enumerate(factor.sources)})
    try:
        with warnings.catch_warnings():
            # The logarithm of 0 is reported below, in the formula's own words.
            warnings.simplefilter("ignore")
            matrix = formulaic.model_matrix(
                f"0 + {{{factor.code}}}", data, context={"sqrt": np.sqrt}, na_action="ignore"
            )
            values = np.asarray(matrix, float)
    except (formulaic.errors.FormulaicError, TypeError, ValueError):
        raise ValueError(
            f"{factor.name} in the formula cannot be computed; it needs columns of numbers"
        ) from None
    if len(values) != len(table) or not np.isfinite(values).all():
        raise ValueError(f"{factor.name} in the formula is not a finite number for every sample")
    return Variable(factor.name, values, None, tuple(dict.fromkeys(factor.sources)))

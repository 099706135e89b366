"""Keywords that several functions share, declared once as the fields of a dataclass.

The functions' signatures and docstrings, and the command line's flags, are made from the fields.
"""

import dataclasses
import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from jaxtdp._support.wording import did_you_mean

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

_P = ParamSpec("_P")
_Result = TypeVar("_Result")
_Group = TypeVar("_Group", bound="DataclassInstance")
_ARGUMENTS = re.compile(r"^Args:(\n {4}(?!\*\*).+)*", re.MULTILINE)


class UnknownKeywordError(TypeError, ValueError):
    """Python raises the first for such a call, and the package the second for any bad input."""


@dataclasses.dataclass(frozen=True)
class About:
    """What is said of a keyword.

    Attributes:
        brief: the flag's help, and the start of the docstring's entry.
        more: the rest of that entry.
        typed: the type of the flag's value. A tuple is written with commas, and a list or a
            dict by repeating the flag.
        metavar: what stands for that value in the help.
    """

    brief: str
    more: str = ""
    typed: Any = str
    metavar: str | None = None


def keyword(
    default: object, brief: str, more: str = "", *, typed: Any = str, metavar: str | None = None
) -> Any:
    """A field of such a dataclass. See `About`."""
    about = About(brief, more, bool if default is False else typed, metavar)
    return dataclasses.field(default=default, metadata={"about": about})


def given_in(group: Any) -> list[str]:
    """The names of the fields that are set. Those that default to a number always are."""
    values = {field: getattr(group, field.name) for field in dataclasses.fields(group)}
    return [
        field.name
        for field, value in values.items()
        if value is not None and (field.default is not False or value)
    ]


def keywords_of(group: Any) -> dict[str, Any]:
    """Those fields with their values, to hand on."""
    return {name: getattr(group, name) for name in given_in(group)}


def taken(group: type[_Group], keywords: dict[str, Any]) -> _Group:
    """A group, from those of a function's further keywords that belong to it. They are removed."""
    own = [field.name for field in dataclasses.fields(group) if field.name in keywords]
    return group(**{name: keywords.pop(name) for name in own})


def takes(
    *groups: type, passes_on: Callable[[Collection[str]], Collection[str]] | None = None
) -> Callable[[Callable[_P, _Result]], Callable[_P, _Result]]:
    """Show the groups' keywords as a function's own, and refuse a misspelt keyword.

    Args:
        passes_on: gives the keywords that the function hands to another. It is told which ones
            are in question, so that it need not load a slow module for the usual ones.
    """

    def decorate(function: Callable[_P, _Result]) -> Callable[_P, _Result]:
        signature = inspect.signature(function)
        own = [one for one in signature.parameters.values() if one.kind is not one.VAR_KEYWORD]
        further = [one for one in signature.parameters.values() if passes_on and one not in own]
        fields = [field for group in groups for field in dataclasses.fields(group)]
        added = [_parameter(field) for field in fields if field.name not in signature.parameters]
        known = {one.name for one in (*own, *added)}

        @functools.wraps(function)
        def checked(*arguments: _P.args, **keywords: _P.kwargs) -> _Result:
            if others := [name for name in keywords if name not in known]:
                _check(
                    function.__name__, others, {*known, *(passes_on(others) if passes_on else ())}
                )
            return function(*arguments, **keywords)

        checked.__signature__ = signature.replace(  # type: ignore[attr-defined]
            parameters=[*own, *added, *further]
        )
        checked.__doc__ = _with_entries(inspect.getdoc(function) or "", fields)
        return checked

    return decorate


def _parameter(field: dataclasses.Field) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(field.name, kind, default=field.default, annotation=field.type)


def _check(function: str, given: list[str], known: set[str]) -> None:
    for name in given:
        if name not in known:
            raise UnknownKeywordError(
                f"{function}() takes no keyword {name!r}{did_you_mean(name, sorted(known))}"
            )


def _with_entries(docstring: str, fields: list[dataclasses.Field]) -> str:
    """Each field's entry joins the arguments, unless the function has its own words for it."""

    def completed(arguments: re.Match[str]) -> str:
        lines = [arguments[0]]
        for field in fields:
            about = field.metadata["about"]
            if f"\n    {field.name}: " not in arguments[0]:
                entry = f"{field.name}: {about.brief} {about.more}"
                lines += textwrap.wrap(entry, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
        return "\n".join(lines)

    return _ARGUMENTS.sub(completed, docstring, count=1)

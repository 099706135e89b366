"""Prepare three habits of the package's docstrings for the API pages.

Several arguments may share an entry, as in `min_size, max_size: …`, and a doctest needs no heading.
Shared keywords join a signature only when the package is imported.
"""

import inspect
import pkgutil
import re

import griffe

SHARED_ENTRY = re.compile(r"^ {4}\w+(, \w+)+:", re.MULTILINE)
DOCTEST = re.compile(r"^>>> .*(\n.+)*", re.MULTILINE)


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.is_function and any(str(one.value).startswith("takes(") for one in obj.decorators):
            _add_shared_keywords(obj)
        if obj.docstring is not None:
            text = SHARED_ENTRY.sub(_as_one_name, obj.docstring.value)
            obj.docstring.value = DOCTEST.sub(r"```pycon\n\g<0>\n```", text)


def _as_one_name(entry: re.Match[str]) -> str:
    # The parser takes whatever follows the first plain space for a type.
    return entry[0].replace(", ", ",\N{NO-BREAK SPACE}")


def _add_shared_keywords(function: griffe.Function) -> None:
    imported = pkgutil.resolve_name(f"{function.module.path}:{function.name}")
    function.docstring.value = inspect.getdoc(imported)
    written = {one.name: one for one in function.parameters}
    function.parameters = griffe.Parameters(
        *(
            written.get(name)
            or griffe.Parameter(
                name,
                annotation=_in_short(one.annotation),
                kind=griffe.ParameterKind.keyword_only,
                default=repr(one.default),
            )
            for name, one in inspect.signature(imported).parameters.items()
        )
    )


def _in_short(annotation: object) -> str:
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    return re.sub(r"\b\w+\.", "", text)

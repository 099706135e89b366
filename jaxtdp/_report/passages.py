"""Text that follows the page's state. It is worded once, and filled in here and by passages.js.

A sentence is plain text, or a tuple of wordings with `{slots}`. The first wording whose slots all
have a value is used, and with none the sentence is left out. A slot such as `{if_zero}` is only a
condition: its value is "" or None. Users' text goes into values, and never into a wording.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from jaxtdp._report.page import add
from jaxtdp._support.wording import printable

Sentence = str | tuple[str, ...]
Passage = Sequence[Sentence]
Values = Mapping[str, str | None]

_SLOT = re.compile(r"\{(\w+)\}")


class Block(NamedTuple):
    """One element of a part of the page that follows the state."""

    tag: str
    passage: Passage
    kind: str = ""


def when(is_so: object) -> str | None:
    """The value of a condition."""
    return "" if is_so else None


def said(passage: Passage, values: Values) -> str:
    """The passage as text.

    >>> said(["Done.", ("{if_zero}Nothing.", "{count} found.")], {"count": "3"})
    'Done. 3 found.'
    """
    sentences = (one if isinstance(one, str) else _filled(one, values) for one in passage)
    return printable(" ".join(filter(None, sentences)))


def _filled(wordings: tuple[str, ...], values: Values) -> str:
    for wording in wordings:
        if all(values.get(slot) is not None for slot in _SLOT.findall(wording)):
            return _SLOT.sub(lambda slot: values[slot[1]] or "", wording)
    return ""


def items(sentences: Iterable[str]) -> list[Block]:
    """A list's."""
    return [Block("li", [sentence]) for sentence in sentences]


def add_blocks(holder: Element, blocks: Iterable[Block], values: Values) -> None:
    for tag, passage, kind in blocks:
        add(holder, tag, said(passage, values), kind)

"""A text file as blocks of whole lines, so that a table of any length is never held at once."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from jaxtdp._io.decoding import Decoder
from jaxtdp._io.text_source import MIB, Source

MAX_LINES_IN_CELL = 50
_MAX_LINE = 64 * MIB


class Block(NamedTuple):
    """Lines without their line breaks, and the number of the first."""

    start: int
    lines: list[str]


class Text:
    """Iterate for the blocks, as often as needed.

    Attributes:
        first: the first block.
        is_short: whether that is the only one.
        delimiter: the one that the file names in Excel's way, with a first line such as sep=;
        open_line: the last line, if no line break ends it. It is known once the end was reached.
    """

    def __init__(self, source: Source, encoding: str | None, notes: list[str]) -> None:
        self._source, self._encoding, self._notes = source, encoding, notes
        self.name, self.is_short = source.name, False
        self.delimiter: str | None = None
        self.open_line: int | None = None
        self.first = next(self._blocks())

    def __iter__(self) -> Iterator[Block]:
        yield self.first
        if not self.is_short:
            yield from (block for block in self._blocks() if block.start > 1)

    def _blocks(self) -> Iterator[Block]:
        pieces = self._source.pieces()
        opening = next(pieces, b"")
        decoder = Decoder(opening, self.name, self._encoding, self._notes)
        start, rest = 1, ""
        for piece, following in pairwise(chain([opening], pieces, [b""])):
            text = rest + decoder.decode(piece, is_last=not following)
            lines = text.split("\n")
            if following:
                end = _end_of_records(lines, text.count('"'))
                rest = "\n".join(lines[end:])
                del lines[end:]
                if len(rest) > _MAX_LINE:
                    raise ValueError(
                        f"{self.name}, line {start + end} is longer than {_MAX_LINE // MIB} MiB; "
                        "write one row a line"
                    )
            else:
                self.is_short = start == 1
                self._check_end(lines[-1], start + len(lines) - 1)
            if lines and start == 1 and (hint := re.fullmatch(r'"?sep=([\t;,|])"?\s*', lines[0])):
                self.delimiter, lines[0] = hint[1], ""
            if lines:
                yield Block(start, lines)
            start += len(lines)

    def _check_end(self, line: str, number: int) -> None:
        self.open_line = number if line.strip() else None
        if line.count('"') % 2 and re.search(r'(^|[\t;,| ])"[^"]*$', line):
            raise ValueError(
                f"{self.name}, line {number}: the file ends inside quotes; is it truncated?"
            )


def _end_of_records(lines: list[str], quotes: int) -> int:
    """How many lines are finished, and not inside a quoted cell that goes on."""
    last = len(lines) - 1
    for end in range(last, max(last - MAX_LINES_IN_CELL, -1), -1):
        quotes -= lines[end].count('"')
        if quotes % 2 == 0:
            return end
    return last

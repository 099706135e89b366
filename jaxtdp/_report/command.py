"""The command that gives what a page shows."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from jaxtdp._report.passages import Block, Sentence


@dataclass(frozen=True)
class Command:
    """`options` pair each flag with the words that it was typed as; an argument's flag is "".

    `of_method` are the flags that only a bound of a set fixed in advance takes.
    """

    options: Sequence[tuple[str, Sequence[str]]]
    of_method: Sequence[str] = ()

    def has(self, flag: str) -> bool:
        return any(own == flag for own, _ in self.options)

    def without(self, *flags: str) -> Self:
        return replace(self, options=[one for one in self.options if one[0] not in flags])

    def adding(self, flag: str, value: object) -> Self:
        return replace(self, options=[*self.without(flag).options, (flag, [flag, str(value)])])

    def __str__(self) -> str:
        return shlex.join(["jaxtdp", *(word for _, words in self.options for word in words)])


def reproduction(command: Command | None, slots: Mapping[str, str]) -> list[Block]:
    """`slots` names the slot that has the value of each keyword that the page's controls set."""
    settings: list[Sentence] = [
        (f"--{keyword.replace('_', '-')} {{{slot}}}" if command else f"{keyword}={{{slot}}}",)
        for keyword, slot in slots.items()
    ]
    where = "This gives the bounds above, in a folder that holds the files:"
    if command is None:
        where = "The report was written from Python." + " Call it again with:" * bool(slots)
    beyond = "{if_beyond_page}The page lacks the weakest values, so the command may find more."
    return [Block("p", [(beyond,), where]), Block("pre", [str(command or ""), *settings])]

"""The command that gives what a page shows."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from jaxtdp._report.passages import Block, Sentence


@dataclass(frozen=True)
class Command:
    """What was typed.

    Attributes:
        options: each one's keyword, with its words.
        flag_of: how a keyword is typed.
        of_method: the keywords that only the bound of a set fixed in advance takes.
    """

    options: Sequence[tuple[str, Sequence[str]]]
    flag_of: Callable[[str], str]
    of_method: Sequence[str] = ()

    def has(self, keyword: str) -> bool:
        return any(own == keyword for own, _ in self.options)

    def without(self, *keywords: str) -> Self:
        return replace(self, options=[one for one in self.options if one[0] not in keywords])

    def adding(self, keyword: str, value: object) -> Self:
        added = keyword, [self.flag_of(keyword), str(value)]
        return replace(self, options=[*self.without(keyword).options, added])

    def __str__(self) -> str:
        return shlex.join(["jaxtdp", *(word for _, words in self.options for word in words)])


def reproduction(command: Command | None, slots: Mapping[str, str]) -> list[Block]:
    """`slots` names the slot that has the value of each keyword that the page's controls set."""
    settings: list[Sentence] = [
        (f"{command.flag_of(keyword)} {{{slot}}}" if command else f"{keyword}={{{slot}}}",)
        for keyword, slot in slots.items()
    ]
    where = "This gives the bounds above, in a folder that holds the files:"
    if command is None:
        where = "The report was written from Python." + " Its controls stand at:" * bool(slots)
    beyond = "{if_beyond_page}The page lacks the weakest values, so the command may find more."
    return [Block("p", [(beyond,), where]), Block("pre", [str(command or ""), *settings])]

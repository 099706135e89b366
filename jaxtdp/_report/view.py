"""What a kind of result puts on the page."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from jaxtdp._report.claims import values_of_all
from jaxtdp._report.command import Command
from jaxtdp._report.findings import Findings
from jaxtdp._report.page import Data
from jaxtdp._report.passages import Passage, Values
from jaxtdp._report.stage import Choice, Control
from jaxtdp._sets.text_table import TextTable


class View(ABC):
    """It describes the reported state. Its namesake in assets/ describes every other one.

    Attributes:
        drawing: which kind of figure draws the `picture`, which never changes, with a `scene`.
        estimate: what has the sign that was observed.
        values: fill the slots of the passages.
        slots: for each keyword that the controls set, the slot that has its value.
    """

    name: ClassVar[str]
    estimate = "effect"
    slots: Mapping[str, str]
    drawing: str
    picture: Data
    scene: Data
    values: Values

    def __init__(self, findings: Findings) -> None:
        self.findings = findings

    @property
    def explored(self) -> Findings:
        """The analysis that the controls belong to."""
        return self.findings

    @abstractmethod
    def finding(self, findings: Findings) -> tuple[Passage, Passage]:
        """The headline, and the sentences that go with it."""

    @abstractmethod
    def note(self, findings: Findings) -> Passage:
        """What the figure says of its rule and its level, since it leaves the page."""

    @abstractmethod
    def answer(self) -> tuple[Passage, Passage]:
        """What stands under the controls: before they are touched, and afterwards."""

    @abstractmethod
    def caption(self) -> Sequence[str]:
        """Of the figure. The first sentence says what it is."""

    @abstractmethod
    def controls(self) -> Sequence[Control | Choice]: ...

    def methods(self) -> Passage:
        """What the page itself adds to the analysis."""
        return []

    def assumptions(self) -> Sequence[str]:
        return ()

    def references(self) -> Sequence[str]:
        return ()

    def further_command(self, command: Command) -> str:
        """A sentence on what the command alone does not print."""
        return ""

    @property
    def shared_values(self) -> Values:
        """Those that no control changes."""
        return {**values_of_all(self.findings), "estimate": self.estimate}

    def reported_command(self, command: Command) -> Command:
        return command

    def command_to_complete(self, command: Command) -> Command:
        """The command without what the controls set."""
        return self.reported_command(command)

    @abstractmethod
    def table(self) -> TextTable:
        """For readers without a script, and its glossary for all."""

    @abstractmethod
    def data(self) -> Data:
        """What only the script needs."""

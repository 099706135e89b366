"""How a result shows itself in a notebook."""

import html
from collections.abc import Sequence
from typing import TYPE_CHECKING

from jaxtdp._support.wording import printable

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 20
# MathJax 2 and MathJax 3 each leave alone what lies inside one of these classes.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


class Displayed:
    """A result that a notebook shows as a caption above its table."""

    def to_frame(self) -> "pd.DataFrame":
        """The result as a table.

        Returns:
            A new pandas `DataFrame`.
        """
        raise NotImplementedError

    def _caption(self) -> Sequence[str]:
        """The paragraphs above the table, as plain text."""
        raise NotImplementedError

    def _shown_frame(self) -> "pd.DataFrame":
        return self.to_frame()

    def _repr_html_(self) -> str:
        paragraphs = [f"<p>{html.escape(text)}</p>" for text in self._caption()]
        table = self._shown_frame().to_html(
            escape=True, max_rows=_MOST_ROWS, show_dimensions="truncate"
        )
        lines = [printable(line) for line in (*paragraphs, *table.split("\n"))]
        # Not every notebook heeds those classes, and an entity would be decoded before it looks
        # for a pair of dollars. But no formula reaches across elements.
        body = "\n".join(lines).replace("$", "<span>$</span>")
        return f'<div class="{_NO_MATHEMATICS}">\n{body}\n</div>'

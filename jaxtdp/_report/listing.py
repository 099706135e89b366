"""The table of results in a page."""

from xml.etree.ElementTree import Element

from jaxtdp._report.page import add, add_list
from jaxtdp._sets.columns import DISCOVERIES, TDP
from jaxtdp._sets.results import NamedBounds
from jaxtdp._sets.text_table import TextTable, tabulate

# A browser lays these out before the script replaces them.
_MOST_WRITTEN = 500


def table_of(results: NamedBounds) -> TextTable:
    """The terminal's, with the bound and the TDP beside the name, where a phone shows them."""
    table = tabulate(results)
    first = (*table.header[:1], DISCOVERIES.label, TDP.label)
    order = sorted(range(len(table.header)), key=lambda k: table.header[k] not in first)
    header, *rows = ([row[k] for k in order] for row in (table.header, *table.rows))
    return TextTable(header, rows, table.glossary)


def add_listing(parent: Element, table: TextTable) -> None:
    listing = add(add(parent, "div", kind="columns"), "table", kind="counts", id="listing")
    head, body = add(add(listing, "thead"), "tr"), add(listing, "tbody")
    for label in table.header:
        add(head, "th", label)
    for name, *cells in table.rows[:_MOST_WRITTEN]:
        line = add(body, "tr")
        add(line, "th", name)
        for cell in cells:
            add(line, "td", cell)
    if more := len(table.rows[_MOST_WRITTEN:]):
        add(add(parent, "noscript"), "p", f"{more:,} more rows need JavaScript.", "small")
    add_list(parent, table.glossary, "small glossary")

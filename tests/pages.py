"""Read a report's page as its reader does."""

import csv
import io

import numpy as np

MARKUP = "</script><img src=x onerror=alert(1)>"
FILTER = "input[type=search]"


def rows_of(page):
    """The table's rows, by heading."""
    header = [text.replace("\xa0", " ") for text in page.each("#listing thead th")]
    cells = "Array.from(one.cells, (cell) => cell.textContent)"
    rows = page.each("#listing tbody tr:not(.remark)", cells)
    return [dict(zip(header, row, strict=True)) for row in rows]


def click_row(page, position):
    page.click(f"(//table[@id='listing']/tbody/tr/th)[{position + 1}]")


def records_in(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def csv_of(page):
    return records_in(page.downloaded("Download CSV"))


def command_of(page):
    """Without the program's name."""
    return page.each("#command pre")[0].removeprefix("jaxtdp ")


def pixels_of(png):
    from matplotlib.image import imread

    return imread(io.BytesIO(png))[..., :3]


def words_in(svg):
    """All the text of an SVG file."""
    from xml.etree import ElementTree

    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return " ".join(
        " ".join("".join(one.itertext()) for one in texts if not one.get("stroke")).split()
    )


def figure_of(page):
    """The words on the main figure, as it downloads."""
    return words_in(page.downloaded("Download figure (SVG)"))


def strong_colours(page):
    """Where the main figure is red, and where it is blue, as two masks."""
    red, _, blue = np.moveaxis(pixels_of(page.screenshot("#picture")), -1, 0)
    return red > blue + 0.3, blue > red + 0.3


def fits_a_phone(page):
    page.resize(360, 740)
    return page.evaluate("() => document.documentElement.scrollWidth") <= 360

"""Names in any script: what a text's own font lacks comes from the other installed fonts."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from jaxtdp._support.warnings import warn

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.font_manager import FontEntry
    from matplotlib.text import Text

# Such a font has every character, but only as a box.
_PLACEHOLDERS = re.compile("Last ?Resort")
_MOST_LISTED = 20


@contextmanager
def legible(artist: "Artist", warns: bool = True) -> Iterator[None]:
    """Save or measure a finished figure, or a part of one, inside this block.

    One warning names the characters that no font has, in place of matplotlib's one for each. Turn
    `warns` off where the reader gets them in another way, as from an SVG's text.
    """
    lacking = fall_back(artist)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield
    if lacking and warns:
        listed = " ".join(lacking[:_MOST_LISTED]) + (" …" if lacking[_MOST_LISTED:] else "")
        warn(
            f"no installed font has the characters {listed}, so the figure shows boxes for them. "
            "Save it as .svg, or install a font that has them, such as one of the Noto fonts"
        )


def fall_back(artist: "Artist") -> str:
    """Give each text in `artist` the fonts that it needs. Returns the characters that none has."""
    from matplotlib.text import Text

    texts = (one for one in artist.findobj(Text) if not one.get_text().isascii())
    return "".join(dict.fromkeys("".join(map(_add_fonts, texts))))


def _add_fonts(text: "Text") -> str:
    from matplotlib import font_manager

    wanted = text.get_fontproperties().copy()
    families = list(wanted.get_family())
    wanted.set_family(families[0])
    own = font_manager.get_font(font_manager.findfont(wanted))
    codes = np.array([ord(one) for one in text.get_text() if one.isprintable()], int)
    lacking = codes[[not own.get_char_index(int(code)) for code in codes]]
    weight = _as_number(wanted.get_weight())

    def merit(font: tuple["FontEntry", np.ndarray]) -> tuple[int, bool, int, bool]:
        """As much of a name as can be comes from one font, the plainest that has it."""
        entry, has = font
        count = 0 if entry.name == own.family_name else int(np.isin(lacking, has).sum())
        distance = abs(_as_number(entry.weight) - weight)
        return count, entry.style == "normal", -distance, "Sans" in entry.name

    while lacking.size and merit(best := max(_installed(), key=merit))[0]:
        entry, has = best
        _register(entry, weight)
        families.append(entry.name)
        lacking = lacking[~np.isin(lacking, has)]
    text.set_fontfamily(list(dict.fromkeys(families)))
    return "".join(map(chr, lacking))


def _as_number(weight: str | int) -> int:
    from matplotlib.font_manager import weight_dict

    return weight_dict[weight] if isinstance(weight, str) else weight


def _register(entry: "FontEntry", weight: int) -> None:
    """Under the wanted weight: many such fonts have no bold, of which matplotlib would complain."""
    from matplotlib.font_manager import fontManager

    stand_in = replace(entry, weight=weight)
    if stand_in not in fontManager.ttflist:
        fontManager.addfont(entry.fname)
        fontManager.ttflist.append(stand_in)


@cache
def _installed() -> list[tuple["FontEntry", np.ndarray]]:
    """Each font with its characters. matplotlib's own list misses those installed after it."""
    from matplotlib import font_manager, ft2font

    known = (entry.fname for entry in font_manager.fontManager.ttflist)
    fonts = []
    for path in sorted({*known, *font_manager.findSystemFonts()}):
        try:
            font = ft2font.FT2Font(path)
            entry = font_manager.ttfFontProperty(font)
        except (OSError, RuntimeError, ValueError):
            continue  # It is gone, broken, or made of bitmaps.
        if not _PLACEHOLDERS.search(entry.name):
            fonts.append((entry, np.fromiter(font.get_charmap(), np.int32)))
    return fonts

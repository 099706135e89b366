"""A page is made to be passed on, and a folder's name can give away a person or a machine."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from typing import Any

_SEPARATOR = re.compile(r"[/\\]")
_WORD_START = re.compile(r"""(?:^|(?<=[\s'"(=,]))\S""")
_WORD_END = re.compile(r"""(?=[\s'"),;:.]|$)""")
_ABSOLUTE = re.compile(r"""(?:~?/|[A-Za-z]:\\|\\\\)\w[^;,:'"()]*[/\\][^\s;,:'"()/\\]*\w""")
_BIDS_FOLDER = re.compile(r"sub-[A-Za-z0-9]+")
_LONGEST_NAME, _LONGEST_PATH = 255, 4096


class Folders:
    """Finds the paths in a text by asking the file system, since a folder's name may hold spaces.

    A file goes by its name, unless several inputs have that name or it lies in a BIDS subject's.
    """

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self._typed = tuple(sorted(map(str, inputs), key=len, reverse=True))
        namesakes: dict[str, set[Path]] = defaultdict(set)
        for file in map(Path, map(os.path.abspath, self._typed)):
            namesakes[file.name].add(file)
        self._labels = {
            file: label
            for files in namesakes.values()
            for file, label in _told_apart(files).items()
        }

    def label(self, path: str | Path) -> str:
        whole = Path(os.path.abspath(os.path.expanduser(path)))
        return self._labels.get(whole) or _SEPARATOR.split(whole.name)[-1]

    def removed_from(self, value: Any) -> Any:
        """A text, or a list or dictionary of texts and other things."""
        if isinstance(value, str):
            return self._from_text(value) if _SEPARATOR.search(value) else value
        if isinstance(value, dict):
            return {key: self.removed_from(one) for key, one in value.items()}
        if isinstance(value, list | tuple):
            return [self.removed_from(one) for one in value]
        return value

    def _from_text(self, text: str) -> str:
        parts, done = [], 0
        for separator in _SEPARATOR.finditer(text):
            earliest = max(done, separator.start() - _LONGEST_NAME)
            for word in _WORD_START.finditer(text, earliest, separator.start()):
                rest = text[word.start() : word.start() + _LONGEST_PATH]
                if path := self._path_at(rest, separator.end() - word.start()):
                    parts += [text[done : word.start()], self.label(path)]
                    done = word.start() + len(path)
                    break
        return "".join(parts) + text[done:]

    def _path_at(self, text: str, folder_end: int) -> str | None:
        """The longest path that the text starts with, if it goes on beyond this folder."""
        if os.path.isdir(os.path.expanduser(text[:folder_end])):
            for end in reversed(list(_WORD_END.finditer(text, folder_end + 1))):
                if os.path.exists(os.path.expanduser(text[: end.start()])):
                    return text[: end.start()]
        # An input may have been moved, and a table of samples may name another machine's files.
        typed = (one for one in self._typed if text.startswith(one) and len(one) > folder_end)
        absolute = _ABSOLUTE.match(text)
        return next(typed, absolute[0] if absolute else None)


def _told_apart(namesakes: set[Path]) -> dict[Path, str]:
    """Folders with a number, such as sub-01, name the subjects. Any others are replaced."""
    files = sorted(namesakes)
    if len(files) == 1:
        (file,) = files
        own = (k for k, part in enumerate(file.parent.parts) if _BIDS_FOLDER.fullmatch(part))
        return {file: "/".join(file.parts[max(own, default=-1) :])}
    # The files may lie on different drives.
    shared = sum(1 for _ in takewhile(_are_alike, zip(*(one.parts for one in files), strict=False)))
    tails = [file.parts[shared:] for file in files]
    if all(len(tail) > 1 and re.search(r"\d", tail[0]) for tail in tails):
        return {file: "/".join(tail) for file, tail in zip(files, tails, strict=True)}
    return {file: f"folder-{k}/{file.name}" for k, file in enumerate(files, 1)}


def _are_alike(parts: tuple[str, ...]) -> bool:
    return len(set(parts)) == 1

"""A page is made to be passed on, and a folder's name can give away a person or a machine."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_SEPARATOR = re.compile(r"[/\\]")
_WORD_START = re.compile(r"""(?:^|(?<=[\s'"(=,]))\S""")
_WORD_END = re.compile(r"""(?=[\s'"),;:.]|$)""")
_LONGEST_NAME, _LONGEST_PATH = 255, 4096


class Folders:
    """Finds the paths in a text by asking the file system, since a folder's name may hold spaces.

    A file goes by its name. Inputs of one name keep as many folders as tell them apart.
    """

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self._typed = tuple(sorted(map(str, inputs), key=len, reverse=True))
        namesakes: dict[str, set[Path]] = defaultdict(set)
        for file in map(Path, map(os.path.abspath, self._typed)):
            namesakes[file.name].add(file)
        self._labels = {
            str(file): file.relative_to(os.path.commonpath([one.parent for one in files]))
            for files in namesakes.values()
            for file in files
        }

    def label(self, path: str | Path) -> str:
        whole = os.path.abspath(os.path.expanduser(path))
        return self._labels[whole].as_posix() if whole in self._labels else Path(whole).name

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
        # An input may have been moved since it was read.
        return next(
            (one for one in self._typed if text.startswith(one) and len(one) > folder_end), None
        )

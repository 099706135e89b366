"""The README and the manual show what their examples really print."""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import jaxtdp

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# `python` and `jaxtdp` are to be the ones under test, whatever is on the PATH.
SHELL_START = f"""set -e
python() {{ {shlex.quote(sys.executable)} "$@"; }}
jaxtdp() {{ python -m jaxtdp "$@"; }}
"""
WALK_THROUGHS = [f"docs/{reader}/index.md" for reader in ("imaging", "genomics", "research")]
OTHER_EXAMPLES = [
    "docs/genomics/go.md",
    "docs/research/power.md",
    "docs/research/likelihood.md",
    "docs/research/kernels.md",
]


def blocks_of(page):
    return BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))


def examples_of(page):
    """An example is a block of code whose next block is text: the output."""
    blocks = blocks_of(page)
    return [
        (*blocks[position - 1], shown)
        for position, (language, shown) in enumerate(blocks)
        if language == "text"
    ]


def shell_output(code):
    settings = {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", "COLUMNS": "100"}
    done = subprocess.run(
        ["bash", "-c", SHELL_START + code],
        env=os.environ | settings,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    return done.stdout


def python_output(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()


def is_shown(printed, shown):
    """A line of `…` stands for any number of lines."""
    lines = shown.splitlines(keepends=True)
    pattern = "".join(r"(?:.*\n)*" if line == "…\n" else re.escape(line) for line in lines)
    return re.fullmatch(pattern, re.sub(r" +\n", "\n", printed)) is not None


def check_examples(page):
    """A page's Python blocks share their names, as in one session."""
    examples, names = examples_of(page), {}
    assert examples
    for language, code, shown in examples:
        printed = shell_output(code) if language == "sh" else python_output(code, names)
        assert is_shown(printed, shown), f"{code}\nprints\n\n{printed}"


@pytest.fixture(autouse=True)
def in_a_checkout(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", *WALK_THROUGHS, *OTHER_EXAMPLES])
def test_the_output_shown_is_the_output(page):
    check_examples(page)


def test_the_example_of_a_diagnostic_warns():
    with pytest.warns(jaxtdp.TDPWarning):
        check_examples("docs/diagnostics.md")


@pytest.mark.parametrize("page", ["README.md", *WALK_THROUGHS])
def test_every_example_shows_its_output_and_so_is_run(page):
    code = [text for language, text in blocks_of(page) if language != "text"]
    to_run = [text for text in code if not text.startswith("pip install")]
    assert to_run == [text for _, text, _ in examples_of(page)]


def test_dots_stand_for_whole_lines_only():
    assert is_shown("a\nb\nc\n", "…\nb\n…\n")
    assert not is_shown("a\nbb\nc\n", "…\nb\n…\n")
    assert not is_shown("a\nb\n", "a\n")

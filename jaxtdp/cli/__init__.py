"""The `jaxtdp` command: arguments in, one library call, text out.

Commands import the library inside their bodies, so that --help and argument errors are instant.
"""

import io
import sys

from jaxtdp.cli._app import app
from jaxtdp.cli._cache import use_compilation_cache

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that cannot show γ, or a name from a user's file, must not lose the result.
            stream.reconfigure(errors="backslashreplace")
    use_compilation_cache()
    app(prog_name="jaxtdp")

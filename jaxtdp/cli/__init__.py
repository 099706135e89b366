"""The `jaxtdp` command: arguments in, one library call, text out.

Commands import the library inside their bodies, so that --help and argument errors are instant.
"""

import atexit
import gc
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
    # Importing and tracing make many objects and little garbage. Looking for it takes a tenth of
    # a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    use_compilation_cache()
    app(prog_name="jaxtdp")

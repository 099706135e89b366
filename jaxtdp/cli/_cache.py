"""Keep compiled kernels between runs of the command. The cache only ever saves time."""

import os
import sys
import warnings
from pathlib import Path

from jaxtdp._support.traces import keep_traces_in


def _folder() -> Path:
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        base = os.environ.get("XDG_CACHE_HOME") or Path.home() / "Library" / "Caches"
    else:
        base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(base) / "jaxtdp"


def use_compilation_cache() -> None:
    """Point JAX at the user's cache folder, through variables that it reads when imported."""
    # JAX compiles afresh when an entry cannot be read or written, and says so in a warning.
    warnings.filterwarnings("ignore", message=".*persistent compilation cache")
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        try:
            folder = _folder()
            # Entries are machine code, so nobody else may write them.
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            status = folder.stat()
        except (OSError, RuntimeError):
            return
        if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
            return
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        keep_traces_in(folder)
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")

"""A folder for numba's cache, without which numba refuses to load the compiled functions."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path


def ensure_cache_folder(package: Path) -> None:
    """Beside the `package` if that can be written; else in the user's cache; else for this run."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if (chosen and _is_writable(Path(chosen))) or _is_writable(package / "__pycache__"):
        return
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    folder = Path(home, "firmcap", "numba")
    if not (folder.is_absolute() and _is_writable(folder)):
        folder = Path(tempfile.mkdtemp(prefix="firmcap-numba-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    if "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True

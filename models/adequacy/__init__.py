"""Whether a system can carry its load: exactly, and by simulation."""

from pathlib import Path

from ..numba_cache import ensure_cache_folder

ensure_cache_folder(Path(__file__).parent)

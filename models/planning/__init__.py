"""When units should go out, how much capacity is lacking, and what each unit is worth."""

from pathlib import Path

from ..numba_cache import ensure_cache_folder

ensure_cache_folder(Path(__file__).parent)

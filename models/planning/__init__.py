"""Maintenance scheduling, the capacity that a standard needs, and accreditation."""

from pathlib import Path

from ..numba_cache import ensure_cache_folder

ensure_cache_folder(Path(__file__).parent)

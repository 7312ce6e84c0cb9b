"""Digests of all that a result depends on."""

import hashlib
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent.parent
_LIBRARIES = ("numba", "numpy", "pandas", "pyarrow", "scipy")


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@cache
def library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}


@cache
def code_digest() -> str:
    """Of the source itself, since a checkout changes under one version number."""
    files = [*_PACKAGE.glob("data/*.csv"), *_PACKAGE.glob("pipelines/report/page/*.*")]
    for package in ("models", "transforms", "pipelines"):
        files += (_PACKAGE / package).rglob("*.py")
    source = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files)))
    return digest(source.hexdigest(), library_versions())

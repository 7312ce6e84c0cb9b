"""A study's inputs and sections, given as keywords in Python."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...transforms.schema.inputs import INPUT_TABLES
from ..errors import UsageError
from .base import nearest
from .settings import Frames, Study

_KINDS = (*INPUT_TABLES, "system")
_SOURCE_KEYS = {"data", "path", "database", "service"}


def with_keywords(
    settings: dict[str, Any], keywords: Mapping[str, Any], folder: Path
) -> tuple[dict[str, Any], Frames]:
    """The settings of a study file, and each frame with its kind, by the `path` that stands for it.

    Inputs are added to those in `settings`, and a section's keys replace those that it has. The
    paths in `settings` are relative to `folder`, and those of `keywords` to the working folder.
    """
    settings = dict(settings)
    frames: Frames = {}
    inputs = list(settings.get("inputs", []))
    for keyword, value in keywords.items():
        if value is None:
            continue
        if keyword not in (*_KINDS, *Study.model_fields):
            hint = nearest(keyword, [*_KINDS, *Study.model_fields])
            raise UsageError(f'"{keyword}" is no kind of input and no section of a study. {hint}')
        for item in _items(keyword, value):
            if keyword == "inputs" or (keyword in _KINDS and _is_input(keyword, item)):
                inputs.append(_input(keyword, item, frames, folder))
            elif isinstance(Study.model_fields[keyword].default, list):
                settings[keyword] = [*settings.get(keyword, []), item]
            else:
                is_both = isinstance(item, Mapping) and isinstance(settings.get(keyword), Mapping)
                settings[keyword] = {**settings[keyword], **item} if is_both else item
    if not inputs:
        raise UsageError("There is no input. Give a study file, or a keyword such as events=.")
    return settings | {"inputs": inputs}, frames


def _items(keyword: str, value: Any) -> Iterator[Any]:
    """`{"north": series, "south": series}` gives series their names."""
    is_named = isinstance(value, Mapping) and value and not _SOURCE_KEYS & set(value)
    if is_named and keyword in _KINDS and all(map(_is_frame, value.values())):
        yield from ({"data": data, "name": name} for name, data in value.items())
    else:
        yield from value if isinstance(value, list | tuple) else [value]


def _is_frame(value: Any) -> bool:
    return isinstance(value, pd.DataFrame | pd.Series)


def _is_input(keyword: str, item: Any) -> bool:
    """`wind` and `output` are also the names of sections."""
    is_section = keyword in Study.model_fields and isinstance(item, Mapping)
    return not is_section or bool(_SOURCE_KEYS & set(item))


def _input(keyword: str, item: Any, frames: Frames, folder: Path) -> dict[str, Any]:
    spec = dict(item) if isinstance(item, Mapping) else {"data": item}
    kind = spec.setdefault("kind", keyword)
    data = spec.pop("data", None)
    if data is None:
        data = spec.get("path")
    if _is_frame(data) and kind in INPUT_TABLES:
        earlier = sum(of == kind for _, of in frames.values())
        spec["path"] = f"{kind} frame" + f" {earlier + 1}" * bool(earlier)
        frames[spec["path"]] = data, kind
    elif isinstance(data, str | os.PathLike):
        is_as_given = folder == Path.cwd() or re.search(r"://|\$\{", str(data))
        spec["path"] = os.fspath(data if is_as_given else Path(data).expanduser().absolute())
    elif data is not None or not _SOURCE_KEYS & set(spec):
        raise UsageError(
            f"{keyword} takes a DataFrame, a Series or a path; or a dict with one of those as "
            f'"data", beside the input\'s keys. It was given a {type(item).__name__}.'
        )
    return spec

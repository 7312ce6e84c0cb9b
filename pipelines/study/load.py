"""From a study file, or from bare outage files, to a checked `Study`."""

import io
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ..errors import UsageError
from .base import nearest
from .pras import with_pras_spelled_out
from .publishing import Notify
from .settings import Frames, General, Study

StudyPath = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_SECRET_KEYS = frozenset(
    {"token", "headers", "password", "access_key_id", "secret_access_key", "webhook", "smtp"}
)


def as_paths(paths: StudyPath) -> list[Path]:
    return [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def load_study(
    paths: StudyPath | None,
    *,
    timezone: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    now: datetime | None = None,
    keywords: Mapping[str, Any] | None = None,
) -> Study:
    """`paths` is a study file, its folder, or outage files. The options override `[study]`.

    `keywords` are more inputs and sections, as `analyse` takes them.
    """
    place, folder, settings = _settings_in(paths)
    frames: Frames = {}
    if keywords or paths is None:
        from .keywords import with_keywords

        settings, frames = with_keywords(settings, keywords or {}, folder.absolute())
    options = {"timezone": timezone, "start": start, "end": end}
    if isinstance(settings.setdefault("study", {}), dict):
        given = {key: value for key, value in options.items() if value is not None}
        settings["study"] = settings["study"] | given
    study = parse_study(with_pras_spelled_out(settings, folder), place)
    now = now or datetime.now(UTC)
    return _rolled(study, place, now, bool(start or end)).located(folder).at(now).holding(frames)


def _settings_in(paths: StudyPath | None) -> tuple[str, Path, dict[str, Any]]:
    """What messages call the study, the folder that its paths are relative to, and its settings."""
    if paths is None:
        return "The arguments", Path.cwd(), {}
    given = as_paths(paths)
    for path in given:
        if not path.exists() and not any(mark in str(path) for mark in "*?["):
            raise UsageError(f"{path} does not exist. Check the path.")
    files = [path / "study.toml" if path.is_dir() else path for path in given]
    studies = [file for file in files if file.suffix.lower() == ".toml" and file.is_file()]
    if studies and len(given) > 1:
        raise UsageError(f"{studies[0]} is a study. Give one study, or outage files alone.")
    if studies:
        return str(studies[0]), studies[0].parent, _read_toml(studies[0])
    return "The command line", *_study_of_files(given)


def whom_to_notify(paths: StudyPath) -> tuple[str, list[Notify]]:
    """The study's name and its sound `[[notify]]` sections, even if the rest of it is wrong."""
    path = as_paths(paths)[0]
    file, sections = path / "study.toml" if path.is_dir() else path, []
    name = General().name
    with suppress(UsageError, OSError, TypeError, AttributeError):
        settings = _read_toml(file) if file.suffix.lower() == ".toml" else {}
        for section in settings.get("notify", []):
            with suppress(ValidationError):
                sections.append(Notify.model_validate(section))
        name = str(settings.get("study", {}).get("name", name))
    return name, sections


def _rolled(study: Study, place: str, now: datetime, overridden: bool) -> Study:
    """A rolling window becomes dates, so that the manifest says which window it was."""
    general = study.study
    if general.last_whole_months is None:
        return study
    if (general.start or general.end) and not overridden:
        raise UsageError(f"{place}, study: give last_whole_months, or start and end, not both.")
    end = general.end or now.astimezone(ZoneInfo(general.timezone or "UTC")).date().replace(day=1)
    year, month = divmod(end.year * 12 + end.month - 1 - general.last_whole_months, 12)
    window = {"start": general.start or date(year, month + 1, 1), "end": end}
    return parse_study(study.model_dump() | {"study": general.model_dump() | window}, place)


def parse_study(settings: dict[str, Any], place: str) -> Study:
    try:
        return Study.model_validate(settings)
    except ValidationError as error:
        problems = dict.fromkeys(_describe(problem) for problem in error.errors())
        raise UsageError("\n".join(f"{place}{problem}" for problem in problems)) from None


def _study_of_files(paths: list[Path]) -> tuple[Path, dict[str, Any]]:
    whole = [path.absolute() for path in paths]
    folder = Path(os.path.commonpath([path.parent for path in whole]))
    while any(mark in folder.name for mark in "*?[") and not folder.exists():
        folder = folder.parent
    inputs = [
        {
            "kind": _kind_of(path),
            "path": path.relative_to(folder).as_posix(),
        }
        for path in whole
    ]
    name = whole[0].name if len(whole) == 1 else folder.name
    return folder, {"study": {"name": name or "Study"}, "inputs": inputs}


def _kind_of(path: Path) -> str:
    """Bare files are events, but for PRAS systems, EPA's hourly data and some of ENTSO-E's."""
    if path.suffix.lower() == ".pras":
        return "system"
    first = path if path.is_file() else min(path.rglob("*.csv"), default=None)
    try:
        with first.open("rb") if first else io.BytesIO() as stream:
            head = stream.read(4000)
    except OSError:
        return "events"
    if b"Operating Time" in head and b"Facility ID" in head:
        return "output"
    types = {b"A65": "load", b"A71": "units", b"A73": "output"}
    found = re.search(rb"(?s)<GL_MarketDocument.*?<type>(\w+)<", head)
    return types.get(found[1], "events") if found else "events"


def _read_toml(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    try:
        wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = data.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError:
        raise UsageError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f"{path} is not valid TOML: {error}. Put text in straight quotes, and write paths "
            "with forward slashes."
        ) from None


def _describe(problem: ErrorDetails) -> str:
    location = problem["loc"]
    if problem["type"] == "extra_forbidden":
        key = str(location[-1])
        return f'{_place(location[:-1])}: unknown key "{key}". {nearest(key, _keys(location[:-1]))}'
    if problem["type"] == "missing":
        return f'{_place(location[:-1])}: "{location[-1]}" is missing. Add it.'
    if problem["type"] == "value_error":
        return f"{_place(location)}: {problem['msg'].removeprefix('Value error, ')}"
    message = problem["msg"].replace("Input should", "it should")
    may_be_secret = isinstance(problem["input"], dict | list) or _SECRET_KEYS.intersection(location)
    value = "its value" if may_be_secret else repr(problem["input"])
    return f"{_place(location)}: {value} will not do: {message}."


def _place(location: tuple[int | str, ...]) -> str:
    parts = (f" {part + 1}" if isinstance(part, int) else f", {part}" for part in location)
    return "".join(parts)


def _keys(location: tuple[int | str, ...]) -> list[str]:
    section: type[BaseModel] = Study
    for part in location:
        if isinstance(part, str) and part in section.model_fields:
            section = section_of(section.model_fields[part].annotation) or section
    return [field.alias or name for name, field in section.model_fields.items()]


def section_of(annotation: Any) -> type[BaseModel] | None:
    """The section inside a type such as `list[Input]` or `Adequacy | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)

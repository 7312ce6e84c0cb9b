"""The job's steps that turn files into validated rows, parsing each file only once.

Every input is parsed before Great Expectations is needed, so that a mistake in a file's layout
is reported without waiting for it to load.
"""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ..archive.fingerprint import code_digest, digest
from ..archive.parsed import ParsedFiles
from ..archive.store import InputFile
from ..readers.assembly import arrays_of
from ..readers.files import Source, load
from ..readers.ingest import Reading, reading_of
from ..readers.layout import Parsed
from ..readers.parsing import parse_input
from ..readers.pras import pras_notice
from ..study.inputs import Input
from ..study.settings import Study
from ..study.sources import ORIGIN_KEYS
from ..validation.inputs import Screening, screen_rows, validate_rows

_NOT_FOR_PARSING = {
    *ORIGIN_KEYS,
    "start",
    "end",
    "fill_gaps_h",
    "stale_after_days",
    "fetched",
    "restates",
}
# A table with suspect rows keeps its text until it is validated, so that they can be quoted.
# Once such tables have this many rows they are validated at once, which bounds the memory.
_MOST_ROWS_HELD = 1_000_000


@dataclass
class _ScreenedTable:
    """A table with no suspect rows is a `Reading` at once. Any other waits for the verdict."""

    spec: Input
    screening: Screening
    content: Reading | Parsed

    @property
    def rows_held(self) -> int:
        return len(self.content.typed.grid) if isinstance(self.content, Parsed) else 0

    def finish(self, study: Study) -> Reading:
        """Call it after validation."""
        if isinstance(self.content, Parsed):
            self.content, self.screening.rows = reading_of(self.content, self.spec, study), None
        return self.content


@dataclass
class _ParsedInput:
    cached: list[Reading]
    # The cache key of each file that was not in the cache, by the file's name.
    keys: dict[str, str]
    tables: list[_ScreenedTable] = field(default_factory=list)


class ParsedInputs:
    """What `parse_inputs` hands to `validate_inputs`, which empties it."""

    def __init__(self, cache: ParsedFiles | None) -> None:
        self.cache = cache
        self.inputs: list[_ParsedInput] = []
        self.unvalidated: list[_ScreenedTable] = []


def read_inputs(study: Study, files: list[InputFile], out: Path | None = None) -> list[Reading]:
    """Read and validate every input file, or take its rows from the cache in `out`."""
    return validate_inputs(study, parse_inputs(study, files, out))


def parse_inputs(study: Study, files: list[InputFile], out: Path | None = None) -> ParsedInputs:
    """Parse every input file, or take its rows from the cache in `out`."""
    parsed, rows_held = ParsedInputs(ParsedFiles(out) if out else None), 0
    for number, spec in enumerate(study.inputs):
        new_files = [file for file in files if file.input == number]
        entry = _ParsedInput(cached=[], keys={})
        if parsed.cache:
            by_key = _by_cache_key(study, spec, new_files)
            entry.cached, covered = parsed.cache.load(by_key)
            entry.keys = {file.name: key for key, file in by_key.items() if key not in covered}
            new_files = [by_key[key] for key in entry.keys.values()]
        parsed.inputs.append(entry)
        sources = (
            Source(file.name, file.data)
            if file.data
            else load(file.name, file.path, study.validation)
            for file in new_files
        )
        for table in parse_input(spec, sources, study, partial(_screened, study, spec)):
            entry.tables.append(table)
            parsed.unvalidated.append(table)
            rows_held += table.rows_held
            if rows_held >= _MOST_ROWS_HELD:
                _validate_tables(study, parsed.unvalidated)
                rows_held = 0
    return parsed


def validate_inputs(study: Study, parsed: ParsedInputs) -> list[Reading]:
    """Set aside the rows that break a rule, and keep what was read in the cache."""
    _validate_tables(study, parsed.unvalidated)
    readings = []
    for number, (spec, entry) in enumerate(zip(study.inputs, parsed.inputs, strict=True)):
        new = [table.finish(study) for table in entry.tables]
        if parsed.cache:
            for keys, together in _cache_entries(new, entry.keys):
                if not any(reading.depends_on_window for reading in together):
                    parsed.cache.save(keys, together)
        # This notice depends on the whole study, so it stays out of the cache.
        notices = [pras_notice(study)] if spec.format == "pras" else []
        readings += [
            replace(
                reading, input=number, series=spec.series_name, notices=reading.notices + notices
            )
            for reading in sorted([*entry.cached, *new], key=lambda r: _sources(r)[0])
        ]
    parsed.inputs.clear()
    if parsed.cache:
        parsed.cache.drop_unused()
    return readings


def _screened(study: Study, spec: Input, parsed: Parsed) -> _ScreenedTable:
    typed = parsed.typed
    screening = screen_rows(typed.table, arrays_of(typed.frame), typed.bad, typed)
    content = reading_of(parsed, spec, study) if screening.rows is None else parsed
    return _ScreenedTable(spec=spec, screening=screening, content=content)


def _validate_tables(study: Study, tables: list[_ScreenedTable]) -> None:
    """Validates and finishes `tables`, and empties the list."""
    validate_rows([table.screening for table in tables])
    for table in tables:
        table.finish(study)
    tables.clear()


def _by_cache_key(study: Study, spec: Input, files: list[InputFile]) -> dict[str, InputFile]:
    settings = digest(
        code_digest(),
        spec.model_dump(mode="json", exclude=_NOT_FOR_PARSING),
        study.study.timezone,
        study.validation.max_file_mb,
        study.validation.max_unpacked_mb,
    )
    return {digest(settings, file.name, file.sha256): file for file in files}


def _sources(reading: Reading) -> list[str]:
    return list(reading.files["source"].tolist())


def _cache_entries(
    readings: list[Reading], key_of_file: dict[str, str]
) -> Iterator[tuple[list[str], list[Reading]]]:
    """Each file is one entry. Files that share a reading, as XML documents do, share an entry."""
    keys_by_reading = [
        {key_of_file[_file_of(source, key_of_file)] for source in _sources(reading)}
        for reading in readings
    ]
    shared = {key for keys in keys_by_reading if len(keys) > 1 for key in keys}
    entries: dict[tuple[str, ...], list[Reading]] = {}
    for reading, keys in zip(readings, keys_by_reading, strict=True):
        entries.setdefault(tuple(sorted(shared if keys & shared else keys)), []).append(reading)
    return ((list(keys), together) for keys, together in entries.items())


def _file_of(source: str, files: Container[str]) -> str:
    """A source is a file's name, perhaps followed by an archive's member or by a [sheet]."""
    while source not in files:
        source = source[: max(source.rindex(mark) for mark in "/[" if mark in source)]
    return source

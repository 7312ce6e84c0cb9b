"""The job's step that turns files into validated rows, parsing each file only once."""

from collections.abc import Container, Iterator
from dataclasses import replace
from pathlib import Path

from ..archive.fingerprint import code_digest, digest
from ..archive.parsed import ParsedFiles
from ..archive.store import InputFile
from ..readers.files import Source, load
from ..readers.ingest import Reading, read_input
from ..study.inputs import Input
from ..study.settings import Study
from ..study.sources import ORIGIN_KEYS

_NOT_FOR_PARSING = {
    *ORIGIN_KEYS,
    "start",
    "end",
    "fill_gaps_h",
    "stale_after_days",
    "fetched",
    "restates",
}


def read_inputs(study: Study, files: list[InputFile], out: Path | None = None) -> list[Reading]:
    """Read and validate every input file, or take its rows from the cache in `out`."""
    cache = ParsedFiles(out) if out else None
    readings = []
    for number, spec in enumerate(study.inputs):
        own = {_key(study, spec, file): file for file in files if file.input == number}
        found, covered = cache.load(own) if cache else ([], set())
        new = {key: file for key, file in own.items() if key not in covered}
        sources = (
            Source(file.name, file.data)
            if file.data
            else load(file.name, file.path, study.validation)
            for file in new.values()
        )
        parsed = list(read_input(spec, sources, study))
        if cache:
            for keys, together in _by_file(parsed, {f.name: key for key, f in new.items()}):
                if not any(own.depends_on_window for own in together):
                    cache.save(keys, together)
        in_order = sorted([*found, *parsed], key=lambda own: own.files["source"].iloc[0])
        readings += [replace(own, input=number, series=spec.series_name) for own in in_order]
    if cache:
        cache.drop_unused()
    return readings


def _key(study: Study, spec: Input, file: InputFile) -> str:
    settings = spec.model_dump(mode="json", exclude=_NOT_FOR_PARSING)
    limits = study.validation.max_file_mb, study.validation.max_unpacked_mb
    return digest(code_digest(), file.name, file.sha256, settings, study.study.timezone, limits)


def _by_file(
    readings: list[Reading], key_of: dict[str, str]
) -> Iterator[tuple[list[str], list[Reading]]]:
    """Files that share a reading, as XML documents do, stay together."""
    owners = [
        {key_of[_origin(name, key_of)] for name in reading.files["source"]} for reading in readings
    ]
    shared = {key for own in owners if len(own) > 1 for key in own}
    entries: dict[tuple[str, ...], list[Reading]] = {}
    for reading, own in zip(readings, owners, strict=True):
        entries.setdefault(tuple(sorted(shared if own & shared else own)), []).append(reading)
    return ((list(keys), together) for keys, together in entries.items())


def _origin(source: str, files: Container[str]) -> str:
    """A source is a file's name, perhaps followed by an archive's member or by a [sheet]."""
    while source not in files:
        source = source[: max(source.rindex(mark) for mark in "/[" if mark in source)]
    return source

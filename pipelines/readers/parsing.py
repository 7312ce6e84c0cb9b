"""An input's files become typed tables, each by the reader that its content calls for."""

from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import NamedTuple, TypeVar

from ..study.inputs import Input
from ..study.settings import Study
from ..threads import on_threads
from .documents import read_json, read_xml
from .feeds.entsoe_documents import is_xml
from .feeds.messages import is_json
from .files import Source, unpack
from .layout import Parsed
from .records.reading import read_records
from .series.reading import read_series

R = TypeVar("R")

# A smaller file is parsed mostly in Python, where threads only contend for the interpreter.
_THREADED_BYTES = 500_000


class _Member(NamedTuple):
    source: Source
    # The members of its archive that are not read.
    skipped: list[str]


def parse_input(
    spec: Input, sources: Iterable[Source], study: Study, then: Callable[[Parsed], R]
) -> Iterator[R]:
    """What `then` makes of each table, which is not yet validated.

    Large files are parsed side by side, and XML documents together at the end.
    """
    documents: list[_Member] = []

    def tables() -> Iterator[_Member]:
        for file in sources:
            skipped: list[str] = []
            for source in unpack(file, study.validation, skipped):
                member = _Member(source, skipped.copy())
                skipped.clear()
                if is_xml(source.data):
                    documents.append(member)
                else:
                    yield member

    def parse(member: _Member) -> list[R]:
        parts = _parse_file(member.source, spec, study)
        return list(map(then, _noting_skipped(parts, member.skipped)))

    for is_large, members in groupby(tables(), lambda m: len(m.source.data) >= _THREADED_BYTES):
        for results in on_threads(parse, members) if is_large else map(parse, members):
            yield from results
    if documents:
        parts = read_xml([document.source for document in documents], spec, study)
        skipped = [name for document in documents for name in document.skipped]
        yield from map(then, _noting_skipped(parts, skipped))


def _parse_file(source: Source, spec: Input, study: Study) -> Iterable[Parsed]:
    if is_json(source):
        return [read_json(source, spec, study)]
    return (read_series if spec.is_series else read_records)(source, spec, study)


def _noting_skipped(parts: Iterable[Parsed], skipped: list[str]) -> Iterator[Parsed]:
    for number, part in enumerate(parts):
        if number == 0:
            part.typed.account.notices += [
                f"{name} is not read, since its name is not that of a table. If it is one, unpack "
                "it and give its own path."
                for name in skipped
            ]
        yield part

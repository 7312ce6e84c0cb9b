"""ENTSO-E's outages. Each period is fetched once, and after that only the updates are."""

import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import product
from typing import Any, NamedTuple
from urllib.parse import quote

from ....models.progress import Advance
from ..visit import SourceDownError, SourceFaultError, Visit
from ..web import Reply, Web
from .entsoe_replies import Document, TooManyError, documents_of, moment
from .stretches import EMPTY, with_data

PAGE = 200
LAST_OFFSET = 4_800
# Pages overlap, since a withdrawal between two requests moves a document to the page before.
_OVERLAP = 10
_RESTARTS = 3
_MINUTE_S, _DAY_S = 60, 86_400
_LONGEST_S = 365 * _DAY_S
# A revision can move an outage to any other time.
_ALL_TIME = {"periodStart": "200001010000", "periodEnd": "210001010000"}
_UNIT_KINDS = {"A80": "generation units", "A77": "production units"}
_WITHDRAWN = "A13"


class Period(NamedTuple):
    """In seconds since 1970."""

    start: int
    end: int

    def parameters(self, start_name: str, end_name: str) -> dict[str, str]:
        start, end = (moment(datetime.fromtimestamp(second, UTC)) for second in self)
        return {start_name: start, end_name: end}


class _Paging(NamedTuple):
    """How far the listing of a period has got."""

    start: int
    end: int
    next_offset: int
    last_page: list[str]


def fetch_outages(visit: Visit, web: Web, zones: tuple[str, ...]) -> list[str]:
    now = int(visit.now.timestamp()) // _MINUTE_S * _MINUTE_S
    # A window with no end takes in the plans for the rest of the year.
    end = visit.end or datetime((visit.now + timedelta(31)).year + 1, 1, 1, tzinfo=UTC)
    wanted = Period(int(visit.start.timestamp()), int(end.timestamp()))
    store = _Store(visit, wanted)
    for zone, kind, is_withdrawn in product(zones, _UNIT_KINDS, (False, True)):
        parameters = {"documentType": kind, "biddingZone_Domain": zone}
        # Withdrawn documents come only when they are asked for separately.
        if is_withdrawn:
            parameters["docStatus"] = _WITHDRAWN
        title = f"{'withdrawn ' * is_withdrawn}documents of {_UNIT_KINDS[kind]}"
        with visit.progress_bar(title, None) as advance:
            query = _Query(
                visit=visit, web=web, store=store, parameters=parameters, advance=advance
            )
            query.catch_up(now)
            query.fill(wanted)
    return store.names()


class _Store:
    """Each revision is kept once, as it came, in a zip file with the others of its reply."""

    def __init__(self, visit: Visit, wanted: Period) -> None:
        self._visit, self._journal = visit, visit.journal
        self._empty = f"{visit.spec.origin}/none.xml"
        before = Period(*self._journal.progress.get("reach", wanted))
        self._reach = Period(min(before.start, wanted.start), max(before.end, wanted.end))
        self._journal.progress["reach"] = self._reach
        self._members: set[str] = set()
        for name in self._zips():
            with zipfile.ZipFile(self._journal.place(name)) as archive:
                self._members.update(archive.namelist())
        self._outages = {name.partition("+")[0] for name in self._members}

    def _zips(self) -> list[str]:
        return sorted(self._journal.pieces.keys() - {self._empty})

    def add(self, documents: dict[str, Document], *, is_update: bool) -> None:
        """Of updates, which come for any date, only those that concern the window are kept."""
        new = {
            name: document
            for name, document in documents.items()
            if name not in self._members
            and (
                not is_update or name.partition("+")[0] in self._outages or self._reaches(document)
            )
        }
        if not new:
            return
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name in sorted(new):
                archive.writestr(zipfile.ZipInfo(name), new[name].data, zipfile.ZIP_DEFLATED)
        number = max((int(name[-10:-4]) for name in self._zips()), default=0) + 1
        self._journal.put(f"{self._visit.spec.origin}/{number:06}.zip", buffer.getvalue())
        self._members.update(new)
        self._outages.update(name.partition("+")[0] for name in new)

    def _reaches(self, document: Document) -> bool:
        with suppress(ValueError):
            starts, ends = (
                [
                    datetime.fromisoformat((element.text or "").strip()).timestamp()
                    for element in document.root.iterfind(f".//{{*}}{tag}")
                ]
                for tag in ("start", "end")
            )
            return min(starts) < self._reach.end and max(ends) > self._reach.start
        return True

    def note_empty(self, reply: bytes) -> None:
        self._journal.put(self._empty, reply, EMPTY)

    def names(self) -> list[str]:
        if not self._zips() and self._empty not in self._journal.pieces:
            raise SourceFaultError(
                "the service gave neither documents nor a statement that it has none."
            )
        return with_data(self._visit, self._zips() or [self._empty])


def _member_name(document: Document) -> str:
    """A name for a revision, which may come again with other bytes and another file name."""
    if not (outage := document.text("mRID")):
        raise SourceDownError("the server sent an outage document with no mRID.")
    parts = (
        f"{document.text('type')}-{outage}",
        document.text("revisionNumber"),
        document.text("docStatus/value"),
    )
    return "+".join(quote(part, safe="") for part in parts if part) + ".xml"


@dataclass(kw_only=True)
class _Query:
    """The documents of one zone, type and status."""

    visit: Visit
    web: Web
    store: _Store
    parameters: dict[str, str]
    advance: Advance
    _outages_listed: set[str] = field(default_factory=set)

    @property
    def _state(self) -> dict[str, Any]:
        """The query's part of the journal.

        `held` lists the periods that are complete, `polled` is the time until which they have
        their updates, and `paging` is the `_Paging` of the period that is under way.
        """
        empty: dict[str, Any] = {"held": [], "polled": None, "paging": None}
        key = " ".join(self.parameters.values())
        state: dict[str, Any] = self.visit.journal.progress.setdefault(key, empty)
        return state

    @property
    def _paging(self) -> _Paging | None:
        return _Paging(*self._state["paging"]) if self._state["paging"] else None

    def catch_up(self, now: int) -> None:
        """Fetch the documents that were updated since the last visit."""
        if (polled := self._state["polled"]) is not None:
            # The margins allow for late processing, and for a clock that is wrong.
            for period in _at_most_a_year(Period(min(polled, now) - _DAY_S, now + 3_600)):
                self._halving(period, self._list_updates)
        self._state["polled"] = now

    def fill(self, wanted: Period) -> None:
        """Fetch the parts of `wanted` that the archive lacks."""
        if paging := self._paging:
            self._halving(Period(paging.start, paging.end), self._list_period)
        gaps = _without(wanted, self._state["held"])
        missing_s, before = _length_s(gaps), len(self._outages_listed)

        def list_and_estimate(period: Period) -> None:
            # The service gives no count, so the rest is taken to have documents at the same rate.
            self._list_period(period)
            done_s = missing_s - _length_s(_without(wanted, self._state["held"]))
            if listed := len(self._outages_listed) - before:
                self.advance(0, before + round(listed * missing_s / done_s))

        for gap in gaps:
            for period in _at_most_a_year(gap):
                self._halving(period, list_and_estimate)

    def _halving(self, period: Period, list_all: Callable[[Period], None]) -> None:
        """List the period, in halves if it has more documents than one query may give."""
        try:
            list_all(period)
        except TooManyError:
            middle = (period.start + period.end) // 2 // _MINUTE_S * _MINUTE_S
            if middle <= period.start:
                raise
            self._halving(Period(period.start, middle), list_all)
            self._halving(Period(middle, period.end), list_all)

    def _list_updates(self, period: Period) -> None:
        self._pages(_ALL_TIME | period.parameters("periodStartUpdate", "periodEndUpdate"), None)

    def _list_period(self, period: Period) -> None:
        try:
            self._pages(period.parameters("periodStart", "periodEnd"), period)
        except TooManyError:
            self._state["paging"] = None
            raise
        self._state["held"].append(period)
        self._state["paging"] = None
        self.visit.journal.checkpoint()

    def _pages(self, times: dict[str, str], period: Period | None) -> None:
        """Archive every page. The listing of a `period` resumes where it was interrupted."""
        offset, last_page, restarts = 0, set[str](), 0
        if (paging := self._paging) and (paging.start, paging.end) == period:
            offset, last_page = paging.next_offset, set(paging.last_page)
        while True:
            listed = self._page(times, offset, is_update=period is None)
            page = set(listed)
            if offset and page == last_page:
                raise _offset_ignored()
            if offset and last_page.isdisjoint(page):
                if (restarts := restarts + 1) > _RESTARTS:
                    raise SourceFaultError("the list of outages keeps shifting between its pages.")
                offset = 0
                continue
            if len(listed) < PAGE:
                return
            if offset == 0:
                # Asking for the last page first spares the pages between, if it is full.
                listed = self._page(times, LAST_OFFSET, is_update=period is None)
                if set(listed) == page:
                    raise _offset_ignored()
            if offset in (0, LAST_OFFSET) and len(listed) >= PAGE:
                raise TooManyError(f"one minute has over {LAST_OFFSET + PAGE:,} documents.")
            offset, last_page = min(offset + PAGE - _OVERLAP, LAST_OFFSET), page
            if period:
                self._state["paging"] = _Paging(period.start, period.end, offset, sorted(page))
                self.visit.journal.checkpoint()

    def _page(self, times: dict[str, str], offset: int, *, is_update: bool) -> list[str]:
        """Archive one page, and return its outages' ids."""

        def read(reply: Reply) -> list[Document]:
            documents = documents_of(reply, self.visit, self.parameters["documentType"])
            if not documents:
                self.store.note_empty(reply.body)
            return documents

        documents = self.web.get(read, self.parameters | times | {"offset": str(offset)})
        named = {_member_name(document): document for document in documents}
        self.store.add(named, is_update=is_update)
        outages = [document.text("mRID") for document in documents]
        self.advance(len(set(outages) - self._outages_listed))
        self._outages_listed.update(outages)
        return outages


def _offset_ignored() -> SourceFaultError:
    return SourceFaultError("the server sent the same page twice, so the rest cannot be had.")


def _at_most_a_year(period: Period) -> list[Period]:
    start, end = period
    return [Period(at, min(at + _LONGEST_S, end)) for at in range(start, end, _LONGEST_S)]


def _length_s(periods: list[Period]) -> int:
    return sum(period.end - period.start for period in periods)


def _without(wanted: Period, held: list[Period]) -> list[Period]:
    """The parts of `wanted` that are in none of `held`."""
    gaps, (reached, end) = [], wanted
    for first, last in [*sorted(map(tuple, held)), (end, end)]:
        if reached < min(first, end):
            gaps.append(Period(reached, min(first, end)))
        reached = max(reached, last)
    return gaps

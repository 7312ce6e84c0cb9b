"""ENTSO-E's outages: once by their period, and from then on by their time of update."""

import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import product
from typing import Any
from urllib.parse import quote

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

Period = tuple[int, int]


def fetch_outages(visit: Visit, web: Web, zones: tuple[str, ...]) -> list[str]:
    now = int(visit.now.timestamp()) // _MINUTE_S * _MINUTE_S
    # A window with no end takes in the plans for the rest of the year.
    end = visit.end or datetime((visit.now + timedelta(31)).year + 1, 1, 1, tzinfo=UTC)
    wanted = int(visit.start.timestamp()), int(end.timestamp())
    store = _Store(visit, wanted)
    for zone, kind, status in product(zones, ("A80", "A77"), ("", "A13")):
        # Withdrawn documents come only to a query of their own.
        parameters = {"documentType": kind, "biddingZone_Domain": zone}
        query = _Query(visit, web, store, parameters | ({"docStatus": status} if status else {}))
        query.catch_up(now)
        query.fill(wanted)
    return store.names()


class _Store:
    """Each revision is kept once, as it came, in a zip file with the others of its reply."""

    def __init__(self, visit: Visit, wanted: Period) -> None:
        self._visit, self._journal = visit, visit.journal
        self._empty = f"{visit.spec.origin}/none.xml"
        low, high = self._journal.progress.get("reach", wanted)
        self._reach: Period = min(low, wanted[0]), max(high, wanted[1])
        self._journal.progress["reach"] = self._reach
        self.members: set[str] = set()
        for name in self._zips():
            with zipfile.ZipFile(self._journal.place(name)) as archive:
                self.members.update(archive.namelist())
        self._outages = {name.partition("+")[0] for name in self.members}

    def _zips(self) -> list[str]:
        return sorted(self._journal.pieces.keys() - {self._empty})

    def add(self, documents: dict[str, Document], *, is_update: bool) -> None:
        """Updates come for all time. Those of other times are left, unless they revise ours."""
        new = {
            name: own
            for name, own in documents.items()
            if name not in self.members
            and (not is_update or name.partition("+")[0] in self._outages or self._reaches(own))
        }
        if not new:
            return
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name in sorted(new):
                archive.writestr(zipfile.ZipInfo(name), new[name].data, zipfile.ZIP_DEFLATED)
        number = max((int(name[-10:-4]) for name in self._zips()), default=0) + 1
        self._journal.put(f"{self._visit.spec.origin}/{number:06}.zip", buffer.getvalue())
        self.members.update(new)
        self._outages.update(name.partition("+")[0] for name in new)

    def _reaches(self, document: Document) -> bool:
        with suppress(ValueError):
            starts, ends = (
                [
                    datetime.fromisoformat((own.text or "").strip()).timestamp()
                    for own in document.root.iterfind(f".//{{*}}{tag}")
                ]
                for tag in ("start", "end")
            )
            return min(starts) < self._reach[1] and max(ends) > self._reach[0]
        return True

    def note_empty(self, reply: bytes) -> None:
        self._journal.put(self._empty, reply, EMPTY)

    def names(self) -> list[str]:
        if not self._zips() and self._empty not in self._journal.pieces:
            raise SourceFaultError("the service gave neither documents nor word that it has none.")
        return with_data(self._visit, self._zips() or [self._empty])


def _member_name(document: Document) -> str:
    """The same revision comes with other bytes and under other names, but with these three."""
    if not (outage := document.text("mRID")):
        raise SourceDownError("the server sent an outage document with no mRID.")
    parts = (
        f"{document.text('type')}-{outage}",
        document.text("revisionNumber"),
        document.text("docStatus/value"),
    )
    return "+".join(quote(part, safe="") for part in parts if part) + ".xml"


class _Query:
    """The documents of one zone, type and status."""

    def __init__(self, visit: Visit, web: Web, store: _Store, parameters: dict[str, str]) -> None:
        self._visit, self._web, self._store, self._parameters = visit, web, store, parameters
        # `held`: the periods that are whole. `polled`: the time of the last update that they have.
        # `paging`: the period under way, its next offset, and the documents of its last page.
        self._state: dict[str, Any] = visit.journal.progress.setdefault(
            " ".join(parameters.values()), {"held": [], "polled": None, "paging": None}
        )

    def catch_up(self, now: int) -> None:
        if (polled := self._state["polled"]) is not None:
            # The margins allow for late processing, and for a clock that is wrong.
            for period in _at_most_a_year((min(polled, now) - _DAY_S, now + 3_600)):
                self._halving(period, self._list_updates)
        self._state["polled"] = now

    def fill(self, wanted: Period) -> None:
        if paging := self._state["paging"]:
            self._halving((paging[0], paging[1]), self._list_period)
        for gap in _without(wanted, self._state["held"]):
            for period in _at_most_a_year(gap):
                self._halving(period, self._list_period)

    def _halving(self, period: Period, list_all: Callable[[Period], None]) -> None:
        try:
            list_all(period)
        except TooManyError:
            start, end = period
            middle = (start + end) // 2 // _MINUTE_S * _MINUTE_S
            if middle <= start:
                raise
            if list_all == self._list_period:
                self._state["paging"] = None
            self._halving((start, middle), list_all)
            self._halving((middle, end), list_all)

    def _list_updates(self, period: Period) -> None:
        start, end = (moment(datetime.fromtimestamp(own, UTC)) for own in period)
        self._pages(_ALL_TIME | {"periodStartUpdate": start, "periodEndUpdate": end}, None)

    def _list_period(self, period: Period) -> None:
        start, end = (moment(datetime.fromtimestamp(own, UTC)) for own in period)
        self._pages({"periodStart": start, "periodEnd": end}, period)
        self._state["held"].append(period)
        self._state["paging"] = None
        self._visit.journal.checkpoint()

    def _pages(self, times: dict[str, str], period: Period | None) -> None:
        offset, before, restarts = 0, set[str](), 0
        if period and (paging := self._state["paging"]) and tuple(paging[:2]) == period:
            offset, before = paging[2], set(paging[3])
        while True:
            listed = self._page(times, offset, is_update=period is None)
            page = set(listed)
            if offset and page == before:
                raise _offset_ignored()
            if offset and before.isdisjoint(page):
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
            offset, before = min(offset + PAGE - _OVERLAP, LAST_OFFSET), page
            if period:
                self._state["paging"] = [*period, offset, sorted(page)]
                self._visit.journal.checkpoint()

    def _page(self, times: dict[str, str], offset: int, *, is_update: bool) -> list[str]:
        """Archive one page. Gives its outages' ids."""

        def read(reply: Reply) -> list[Document]:
            found = documents_of(reply, self._visit, self._parameters["documentType"])
            if not found:
                self._store.note_empty(reply.body)
            return found

        documents = self._web.get(read, self._parameters | times | {"offset": str(offset)})
        self._store.add({_member_name(own): own for own in documents}, is_update=is_update)
        start = times.get("periodStartUpdate", times["periodStart"])
        self._visit.say(
            f"{'updates' if is_update else 'outages'} from {start[:4]}-{start[4:6]}-{start[6:8]}, "
            f"{len(self._store.members):,} documents so far"
        )
        return [own.text("mRID") for own in documents]


def _offset_ignored() -> SourceFaultError:
    return SourceFaultError("the server sent the same page twice, so the rest cannot be had.")


def _at_most_a_year(period: Period) -> list[Period]:
    start, end = period
    return [(at, min(at + _LONGEST_S, end)) for at in range(start, end, _LONGEST_S)]


def _without(wanted: Period, held: list[Period]) -> list[Period]:
    gaps, (reached, end) = [], wanted
    for first, last in [*sorted(map(tuple, held)), (end, end)]:
        if reached < min(first, end):
            gaps.append((reached, min(first, end)))
        reached = max(reached, last)
    return gaps

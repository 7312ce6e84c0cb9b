"""ENTSO-E's Transparency Platform: outages, load, output by unit, and installed units."""

from datetime import date, timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...archive.fingerprint import digest
from ...errors import UsageError
from ...study.entsoe_areas import Area, area_of
from ..visit import FaultError, Visit
from ..web import Reply, Web, service_address
from .entsoe_outages import fetch_outages
from .entsoe_replies import Document, documents_of, moment
from .stretches import EMPTY, Answer, Stretch, by_days, by_months, fetch_stretches, with_data

ADDRESS = "https://web-api.tp.entsoe.eu/api"
# More than 400 requests in a minute bring a ban of ten minutes.
PER_MINUTE = 380


class _SeriesQuery(NamedTuple):
    document_type: str
    process_type: str
    area_parameter: str
    # For this long after their time, values may still be revised.
    recheck_days: int


_SERIES = {
    "load": _SeriesQuery("A65", "A16", "outBiddingZone_Domain", recheck_days=30),
    "output": _SeriesQuery("A73", "A16", "in_Domain", recheck_days=10),
    "units": _SeriesQuery("A71", "A33", "in_Domain", recheck_days=30),
}


def fetch_entsoe(visit: Visit) -> list[str]:
    spec, secrets = visit.spec, visit.secrets
    try:
        area = area_of(secrets.text(spec.area or ""))
    except ValueError:
        raise UsageError("Its area is neither a country's code nor an EIC.") from None
    if area.first_day and visit.start < visit.midnight(area.first_day):
        raise UsageError(
            f"Before {area.first_day}, Germany and Austria were one bidding zone. Start then, or "
            'give that zone for the earlier time: area = "10Y1001A1001A63L".'
        )
    token = {"SECURITY_TOKEN": secrets.credential(spec.token or "")}
    with Web(
        visit, service_address(visit, ADDRESS), secret_headers=token, per_minute=PER_MINUTE
    ) as web:
        if spec.kind == "events":
            return fetch_outages(visit, web, area.bidding_zones)
        return _fetch_series(visit, web, area)


def _fetch_series(visit: Visit, web: Web, area: Area) -> list[str]:
    kind, start, end = visit.spec.kind, visit.start, visit.end_of_record
    query = _SERIES[kind]
    codes: tuple[str, ...]
    if kind == "load":
        codes, stretches = (area.whole,), by_months(start, end, 6)
    elif kind == "output":
        codes, stretches = area.control_areas, by_days(start, end)
    else:
        # Half a day inward, so that a local New Year's Eve counts for the year that it ends.
        half = timedelta(hours=11)
        years = range((start + half).year, (end - half).year + 1)
        codes = area.bidding_zones
        stretches = [
            Stretch(visit.midnight(date(year, 1, 1)), visit.midnight(date(year, 12, 31)))
            for year in years
        ]
    code_of, named = {}, {}
    for number, code in enumerate(codes, 1):
        for stretch in stretches:
            part = f"-{number}" * (len(codes) > 1)
            name = f"{visit.spec.origin}/{stretch.start:%Y-%m-%dT%H}{part}.xml"
            code_of[name], named[name] = code, stretch

    def read(reply: Reply) -> Answer:
        if not (documents := documents_of(reply, visit, query.document_type)):
            return Answer(reply.body, EMPTY)
        if not any(document.root.find("{*}TimeSeries") is not None for document in documents):
            raise FaultError("the server sent a document with no series")
        return Answer(reply.body, _stamp(documents))

    def ask(name: str, stretch: Stretch) -> Answer:
        parameters = {
            "documentType": query.document_type,
            "processType": query.process_type,
            query.area_parameter: code_of[name],
            "periodStart": moment(stretch.start),
            "periodEnd": moment(stretch.end),
        }
        return web.get(read, parameters)

    fetch_stretches(visit, named, ask, query.recheck_days)
    empty = [name for name in named if visit.journal.has(name, EMPTY)]
    if kind == "units" and len(codes) == 1 and 0 < len(empty) < len(named):
        visit.warnings.append(f"the service lists no units for {len(empty)} of the years.")
    return with_data(visit, list(named))


def _stamp(documents: list[Document]) -> str:
    """A digest of the series alone, since every reply has new ids and a new time of creation."""

    def content(series: Element) -> str:
        parts = [part for part in series if part.tag.rpartition("}")[2] != "mRID"]
        return digest([text.strip() for part in parts for text in part.itertext() if text.strip()])

    return digest(
        sorted(
            content(series)
            for document in documents
            for series in document.root.iterfind("{*}TimeSeries")
        )
    )

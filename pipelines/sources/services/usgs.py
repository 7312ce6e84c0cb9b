"""Daily mean flows from the USGS's Water Data API."""

import json
from datetime import date, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from ...archive.fingerprint import digest
from ..visit import FaultError, SourceFaultError, Visit
from ..web import Reply, Web, service_address
from .stretches import EMPTY, Answer, Stretch, by_months, fetch_stretches, utc_midnight, with_data

ADDRESS = "https://api.waterdata.usgs.gov/ogcapi/v1/collections/daily/items"
_RECHECK_DAYS = 30
# A year has far fewer days, so more pages than this go round in a circle.
_MOST_PAGES = 1_000
_MEANING = ("time", "value", "unit_of_measure", "approval_status", "qualifier")

Properties = dict[str, Any]


def fetch_usgs(visit: Visit) -> list[str]:
    spec, zone = visit.spec, ZoneInfo(visit.timezone)
    site = visit.secrets.text(spec.site or "")
    parameters = {
        "monitoring_location_id": site if "-" in site else f"USGS-{site.zfill(8)}",
        "parameter_code": "00060",
        "statistic_id": "00003",
        "limit": "10000",
    }

    def ask(_: str, stretch: Stretch) -> Answer:
        first, last = stretch.start.date(), stretch.end.date() - timedelta(1)
        days, link = web.get(_read, parameters | {"time": f"{first}/{last}"})
        followed: set[str] = set()
        while link:
            if link in followed or len(followed) >= _MOST_PAGES:
                raise SourceFaultError("the server's pages go round in a circle.")
            followed.add(link)
            more, link = web.get(_read, url=web.url.join(link))
            days += more
        return _answer(days, first, last)

    start, end = (
        utc_midnight(side.astimezone(zone).date()) for side in (visit.start, visit.end_of_record)
    )
    years = {f"{spec.origin}/{year.start.year}.json": year for year in by_months(start, end, 12)}
    key = {"X-Api-Key": visit.secrets.credential(spec.token)} if spec.token else {}
    with Web(visit, service_address(visit, ADDRESS), secret_headers=key) as web:
        fetch_stretches(visit, years, ask, _RECHECK_DAYS)
    return with_data(visit, list(years))


def _read(reply: Reply) -> tuple[list[Properties], str | None]:
    """A page's days, and the link to the next page."""
    data = reply.content()
    try:
        page = json.loads(data)
        days = [feature["properties"] for feature in page["features"]]
        links = [link["href"] for link in page.get("links", []) if link.get("rel") == "next"]
        is_whole = page.get("numberReturned", len(days)) == len(days)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise FaultError("the reply is cut off, or is not a list of features") from None
    if not is_whole:
        raise FaultError("the reply has fewer features than it says")
    return days, links[0] if links else None


def _answer(days: list[Properties], first: date, last: date) -> Answer:
    """The pages as one reply in order of time, without their links."""
    distinct = {json.dumps([day.get(key) for key in _MEANING]): day for day in days}
    inside = {
        key: day
        for key, day in sorted(distinct.items())
        if str(first) <= str(day.get("time", first))[:10] <= str(last)
    }
    features = [{"type": "Feature", "properties": day} for day in inside.values()]
    return Answer(
        json.dumps({"type": "FeatureCollection", "features": features}).encode(),
        digest(list(inside)) if inside else EMPTY,
        any(day.get("approval_status") == "Provisional" for day in inside.values()),
    )

"""Stand-ins for the publishers' services, with synthetic data, by the rules that they publish."""

import gzip
import io
import json
import zipfile
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from urllib.parse import urlencode
from uuid import uuid4

import pandas as pd

from firmcap.models.progress import showing
from firmcap.pipelines.release.publishing import exclusive
from firmcap.pipelines.steps.gathering import gather_inputs
from firmcap.pipelines.steps.job import Options, run_job
from firmcap.pipelines.steps.runners import Runner
from firmcap.pipelines.study.load import load_study

from .servers import Answer

TOKEN = "dummy-0000-token-1111-of-tests"
HUNGARY = "10YHU-MAVIR----U"
NEW_YEAR = datetime(2024, 1, 1, tzinfo=UTC)
WEB_PAGE = "<!DOCTYPE html>\n<html><body>Service temporarily unavailable</body></html>"
_UNIT = "production_RegisteredResource.pSRType.powerSystemResources"


def fetch(folder, now=None):
    """Only the first step of a run."""
    study = load_study(folder, now=now)
    with exclusive(folder / "out", lambda: None):
        return gather_inputs(study, folder / "out", 0, Runner())


@dataclass
class Bar:
    title: str
    total: float | None
    done: float = 0


@contextmanager
def recorded_bars():
    """The progress bars that the block shows, as each last stood."""
    bars = []

    def show(title, total):
        bars.append(bar := Bar(title, total))

        def advance(amount=1, total=None):
            bar.done, bar.total = bar.done + amount, total or bar.total

        return nullcontext(advance)

    with showing(show):
        yield bars


def run_at(folder, now):
    return run_job(load_study(folder, now=now), folder / "out", Options(), Runner())


def acknowledgement(text, status=200):
    body = (
        f'<?xml version="1.0"?>\n<Acknowledgement_MarketDocument xmlns="urn:example"><mRID>'
        f"{uuid4().hex}</mRID><Reason><code>999</code><text>{text}</text></Reason>"
        "</Acknowledgement_MarketDocument>"
    )
    return Answer(body, status, {"Content-Type": "text/xml"})


def _interval(start, end):
    return f"<start>{start:%Y-%m-%dT%H:%MZ}</start><end>{end:%Y-%m-%dT%H:%MZ}</end>"


@dataclass(frozen=True)
class Outage:
    id: str
    unit: str
    start: datetime
    end: datetime
    kind: str = "A80"
    revision: int = 1
    status: str = ""
    updated: datetime = NEW_YEAR

    def xml(self):
        interval = _interval(self.start, self.end)
        return f"""<?xml version="1.0" encoding="UTF-8"?>
<Unavailability_MarketDocument xmlns="urn:example"><mRID>{self.id}</mRID>
<revisionNumber>{self.revision}</revisionNumber><type>{self.kind}</type>
<createdDateTime>{self.updated:%Y-%m-%dT%H:%M:%SZ}</createdDateTime>
<unavailability_Time_Period.timeInterval>{interval}</unavailability_Time_Period.timeInterval>
{f"<docStatus><value>{self.status}</value></docStatus>" * bool(self.status)}
<TimeSeries><mRID>1</mRID><businessType>A54</businessType>
<biddingZone_Domain.mRID>{HUNGARY}</biddingZone_Domain.mRID>
<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><curveType>A03</curveType>
<production_RegisteredResource.mRID>P{self.unit}</production_RegisteredResource.mRID>
<production_RegisteredResource.name>Plant {self.unit}</production_RegisteredResource.name>
<production_RegisteredResource.pSRType.psrType>B04</production_RegisteredResource.pSRType.psrType>
<{_UNIT}.mRID>{self.unit}</{_UNIT}.mRID><{_UNIT}.name>{self.unit}</{_UNIT}.name>
<{_UNIT}.nominalP unit="MAW">100</{_UNIT}.nominalP>
<Available_Period><timeInterval>{interval}</timeInterval><resolution>PT60M</resolution>
<Point><position>1</position><quantity>0</quantity></Point></Available_Period>
</TimeSeries></Unavailability_MarketDocument>"""


def outages(count, units=2, every_h=24):
    """Each lasts an hour. The units take turns, and each has one every so many hours."""
    starts = (NEW_YEAR + timedelta(hours=1 + n // units * every_h) for n in range(count))
    return [
        Outage(f"o{n}", f"G{n % units + 1}", start, start + timedelta(hours=1))
        for n, start in enumerate(starts)
    ]


class Entsoe:
    _NAMES = frozenset(
        "securitytoken documenttype processtype biddingzone_domain outbiddingzone_domain in_domain "  # noqa: SIM905
        "periodstart periodend periodstartupdate periodendupdate docstatus offset".split()
    )

    def __init__(self, listed=()):
        self.outages = {outage.id: outage for outage in listed}
        self.load_mw, self.ignores_offset, self.no_data_status = 150, False, 200

    def revise(self, name, updated=None, **changes):
        old = self.outages[name]
        changes = {"revision": old.revision + 1, "updated": updated or datetime.now(UTC)} | changes
        self.outages[name] = replace(old, **changes)

    @property
    def in_force(self):
        return {name for name, outage in self.outages.items() if not outage.status}

    def __call__(self, request):
        query = {name.lower(): value for name, value in request.query.items()}
        if TOKEN not in (query.get("securitytoken"), request.headers["SECURITY_TOKEN"]):
            return Answer("<html>Unauthorized</html>", 401)
        if request.path != "/api" or set(query) - self._NAMES:
            return acknowledgement("Unknown parameter", 400)
        times = {
            name[6:]: datetime.strptime(value, "%Y%m%d%H%M").replace(tzinfo=UTC)
            for name, value in query.items()
            if name.startswith("period")
        }
        kind, limited = query["documenttype"], "update" * ("startupdate" in times)
        length = times[f"end{limited}"] - times[f"start{limited}"]
        if not timedelta(0) < length <= timedelta(1 if kind == "A73" else 365):
            return acknowledgement("The period is longer than allowed", 400)
        area = {"A65": "outbiddingzone", "A71": "in", "A73": "in"}.get(kind, "biddingzone")
        if query[f"{area}_domain"] != HUNGARY:
            return self._no_data()
        if kind in ("A77", "A80"):
            return self._outages(query, times)
        return self._series(kind, times["start"], times["end"])

    def _no_data(self):
        return acknowledgement("No matching data found for Data item", self.no_data_status)

    def _outages(self, query, times):
        statuses = [query["docstatus"]] if "docstatus" in query else ["", "A09"]
        matches = [
            outage
            for outage in self.outages.values()
            if outage.kind == query["documenttype"]
            and outage.status in statuses
            and outage.start < times["end"]
            and outage.end > times["start"]
            and times.get("startupdate", outage.updated) <= outage.updated
            and outage.updated <= times.get("endupdate", outage.updated)
        ]
        if int(query.get("offset", 0)) > 4800 or ("offset" not in query and len(matches) > 200):
            text = f"The number of instances ({len(matches)}) exceeds the allowed maximum (200)"
            return acknowledgement(text, 400)
        offset = 0 if self.ignores_offset else int(query.get("offset", 0))
        page = sorted(matches, key=lambda outage: outage.start)[offset : offset + 200]
        if not page:
            return self._no_data()
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for number, outage in enumerate(page, 1):
                archive.writestr(f"{number:03}-UNAVAIL_{outage.start:%Y%m%d%H%M}.xml", outage.xml())
        return Answer(buffer.getvalue(), headers={"Content-Type": "application/zip"})

    def _series(self, kind, start, end):
        def series(about, resolution, quantity):
            return (
                f"<TimeSeries><mRID>{uuid4().hex}</mRID>{about}<curveType>A03</curveType>"
                f"<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><Period>"
                f"<timeInterval>{_interval(start, end)}</timeInterval>"
                f"<resolution>{resolution}</resolution><Point><position>1</position>"
                f"<quantity>{quantity}</quantity></Point></Period></TimeSeries>"
            )

        def unit(name):
            return (
                f"<registeredResource.mRID>P{name}</registeredResource.mRID><MktPSRType><psrType>B04"
                f"</psrType><PowerSystemResources><mRID>{name}</mRID><name>{name}</name><nominalP "
                'unit="MAW">100</nominalP></PowerSystemResources></MktPSRType>'
            )

        if kind == "A65":
            zone = f"<outBiddingZone_Domain.mRID>{HUNGARY}</outBiddingZone_Domain.mRID>"
            body = series(zone, "PT60M", self.load_mw)
        else:
            step = ("P1Y", 100) if kind == "A71" else ("PT60M", 80)
            body = "".join(series(unit(name), *step) for name in ("G1", "G2", "G3"))
        return Answer(
            f'<GL_MarketDocument xmlns="urn:example"><mRID>{uuid4().hex}</mRID><type>{kind}</type>'
            f"<createdDateTime>{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%fZ}</createdDateTime>{body}"
            "</GL_MarketDocument>",
            headers={"Content-Type": "text/xml"},
        )


class Elexon:
    def __init__(self, messages, includes_end):
        self.messages, self.includes_end = messages, includes_end

    def __call__(self, request):
        assert request.path == "/bmrs/api/v1/datasets/REMIT/stream"
        start, end = (pd.Timestamp(request.query[f"publishDateTime{s}"]) for s in ("From", "To"))
        if end - start > timedelta(31):
            return Answer('{"title": "One or more validation errors occurred."}', 400)
        matches = [
            message
            for message in self.messages
            if start <= (sent := pd.Timestamp(message["publishTime"]))
            and (sent < end or (self.includes_end and sent == end))
        ]
        matches.sort(key=lambda message: message["publishTime"], reverse=True)
        return Answer(
            gzip.compress(json.dumps(matches).encode()), 200, {"Content-Encoding": "gzip"}
        )


class OpenMeteo:
    """Each value is its hour of the day in UTC, and is NaN from `known_until` on."""

    known_until = pd.Timestamp("2100")

    def __call__(self, request):
        query = request.query
        assert (request.path, query["format"], "timezone" in query) == ("/v1/archive", "csv", False)
        if float(query["latitude"]) == 89:
            return Answer('{"error": true, "reason": "No data is available for this place"}', 400)
        name, step = (query["hourly"], "h") if "hourly" in query else (query["daily"], "D")
        times = pd.date_range(query["start_date"], f"{query['end_date']} 23:00", freq=step)
        wind = "m/s" if query.get("wind_speed_unit") == "ms" else "km/h"
        form = "%Y-%m-%dT%H:%M" if step == "h" else "%Y-%m-%d"
        lines = [
            "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
            "47.5,19.0,100.0,0,GMT,GMT",
            "",
            f"time,{name} ({wind if 'wind' in name else '°C'})",
            *(f"{t:{form}},{float(t.hour) if t < self.known_until else 'NaN'}" for t in times),
        ]
        return Answer("\n".join(lines) + "\n")


class Usgs:
    """100 ft³/s each day but those in `values`, out of order, in pages that lead to `next_url`."""

    def __init__(self):
        self.values, self.provisional_from, self.next_url = {}, date(2100, 1, 1), ""

    def __call__(self, request):
        query = request.query
        assert request.path == "/ogcapi/v1/collections/daily/items"
        days = sorted(pd.date_range(*query["time"].split("/")).date, key=lambda day: -day.day)
        days *= query["monitoring_location_id"] == "USGS-05427718"
        offset = int(query.get("offset", 0))
        features = [
            {
                "id": uuid4().hex,
                "properties": {
                    "monitoring_location_id": query["monitoring_location_id"],
                    "parameter_code": "00060",
                    "statistic_id": "00003",
                    "time": str(day),
                    "value": self.values.get(str(day), "100"),
                    "unit_of_measure": "ft^3/s",
                    "approval_status": "Provisional"
                    if day >= self.provisional_from
                    else "Approved",
                },
            }
            for day in days[offset : offset + 150]
        ]
        link = f"{self.next_url}{request.path}?{urlencode(query | {'offset': offset + 150})}"
        links = [{"rel": "next", "href": link}] * (offset + 150 < len(days))
        page = {"type": "FeatureCollection", "features": features, "links": links}
        return Answer(json.dumps(page | {"numberReturned": len(features)}))

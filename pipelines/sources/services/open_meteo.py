"""Open-Meteo's historical weather."""

import json
from contextlib import suppress
from datetime import timedelta

from ...errors import UsageError
from ..visit import FaultError, Visit
from ..web import Reply, Web, service_address
from .stretches import Answer, Stretch, by_months, fetch_stretches, utc_midnight

ADDRESS = "https://archive-api.open-meteo.com/v1/archive"
CUSTOMER_ADDRESS = "https://customer-archive-api.open-meteo.com/v1/archive"
# The limit is 600, and a request for a year counts as three.
_PER_MINUTE = 190
# The newest values are NaN, and come about a week late.
_RECHECK_DAYS = 10
_VARIABLES = {"temperature": "temperature_2m", "wind": "wind_speed_100m"}
_DAY = timedelta(1)


def fetch_open_meteo(visit: Visit) -> list[str]:
    spec = visit.spec
    variable = spec.variable or _VARIABLES[spec.kind]
    is_daily = variable.endswith("_mean")
    # Whole days of UTC: another zone would get today's offset for all the year.
    start = utc_midnight(visit.start.date())
    end = utc_midnight(min((visit.end_of_record - timedelta.resolution + _DAY), visit.now).date())
    if start.year < 1940 or end <= start:
        raise UsageError("Open-Meteo has the days from 1940 until yesterday. Correct the window.")
    parameters = {
        "latitude": str(spec.latitude),
        "longitude": str(spec.longitude),
        "daily" if is_daily else "hourly": variable,
        "wind_speed_unit": "ms",
        "format": "csv",
    } | ({"apikey": visit.secrets.credential(spec.token)} if spec.token else {})

    def ask(_: str, stretch: Stretch) -> Answer:
        first, stop = stretch
        days = {"start_date": str(first.date()), "end_date": str((stop - _DAY).date())}
        steps = (stop - first).days * (1 if is_daily else 24)
        return web.get(lambda reply: _read(reply, steps), parameters | days)

    years = {
        f"{spec.origin}/{variable}-{year.start.year}.csv": year
        for year in by_months(start, end, 12)
    }
    address = service_address(visit, CUSTOMER_ADDRESS if spec.token else ADDRESS)
    with Web(visit, address, per_minute=_PER_MINUTE) as web:
        fetch_stretches(visit, years, ask, _RECHECK_DAYS)
    return list(years)


def _read(reply: Reply, steps: int) -> Answer:
    reason = ""
    with suppress(ValueError, KeyError, TypeError):
        reason = str(json.loads(reply.body)["reason"])
    data = reply.content(reason)
    _, header, table = data.partition(b"\ntime,")
    if not header:
        raise FaultError("the server sent no table" + (f" ({reason})" if reason else ""))
    # Each step has a line, even if its value is not known.
    if len(table.split()) - len(table.partition(b"\n")[0].split()) < steps:
        raise FaultError("the download was cut off")
    return Answer(data)

"""Synthetic outages, written as each publisher would."""

import json
from dataclasses import dataclass

import pandas as pd

HOUR = pd.Timedelta(hours=1)
UNIT = "production_RegisteredResource.pSRType.powerSystemResources"
# The settings that read the public table of German outages.
GERMAN = {
    "overlap": "lowest",
    "constants": {"event_type": "forced"},
    "columns": {
        "unit_id": f"{UNIT}.mRID",
        "capacity_mw": f"{UNIT}.nominalP",
        "start": ["start_DateAndOrTime.date", "start_DateAndOrTime.time"],
        "end": ["end_DateAndOrTime.date", "end_DateAndOrTime.time"],
        "available_mw": "quantity",
    },
}
NO_DATA = (
    '<Acknowledgement_MarketDocument xmlns="urn:example"><Reason><code>999</code>'
    "<text>No matching data found for this item</text></Reason></Acknowledgement_MarketDocument>"
)


@dataclass(frozen=True)
class Message:
    id: str
    unit: str
    start: pd.Timestamp
    end: pd.Timestamp
    left_mw: object = 0
    is_forced: bool = True
    capacity_mw: object = 100
    revision: int = 1
    is_cancelled: bool = False
    is_latest: bool = True
    published: pd.Timestamp | None = None
    plant: str = "PLANT"

    @property
    def sent(self):
        return (self.published or self.end).tz_convert("UTC")


def message(name, start, end, unit="G1", **more):
    return Message(name, unit, pd.Timestamp(start, tz="UTC"), pd.Timestamp(end, tz="UTC"), **more)


def z(time):
    return f"{time.tz_convert('UTC'):%Y-%m-%dT%H:%M:%SZ}"


def entsoe_xml(m, status="", points=None, resolution="PT60M", kind="A80", measure="MAW"):
    status = "A09" if m.is_cancelled else status
    listed = "".join(
        f"<Point><position>{at}</position><quantity>{mw}</quantity></Point>"
        for at, mw in points or [(1, m.left_mw)]
    )
    return f"""<Unavailability_MarketDocument xmlns="urn:example"><mRID>{m.id}</mRID>
    <revisionNumber>{m.revision}</revisionNumber><type>{kind}</type><createdDateTime>{z(m.sent)}</createdDateTime>
    {f"<docStatus><value>{status}</value></docStatus>" * bool(status)}
    <TimeSeries><businessType>{"A54" if m.is_forced else "A53"}</businessType>
    <quantity_Measure_Unit.name>{measure}</quantity_Measure_Unit.name>
    <production_RegisteredResource.mRID>{m.plant}</production_RegisteredResource.mRID>
    <production_RegisteredResource.name>Alder</production_RegisteredResource.name>
    <{UNIT}.mRID>{m.unit}</{UNIT}.mRID><{UNIT}.name>Name of {m.unit}</{UNIT}.name>
    <{UNIT}.nominalP unit="MAW">{m.capacity_mw}</{UNIT}.nominalP>
    <Available_Period><timeInterval><start>{z(m.start)}</start><end>{z(m.end)}</end></timeInterval>
    <resolution>{resolution}</resolution>{listed}</Available_Period></TimeSeries></Unavailability_MarketDocument>"""


def table(rows, **options):
    return pd.DataFrame(rows).to_csv(index=False, **options)


def entsoe_py(messages):
    return table(
        {
            "docstatus": "Cancelled" * m.is_cancelled,
            "mrid": m.id,
            "revision": m.revision,
            "businesstype": "Unplanned outage" if m.is_forced else "Planned maintenance",
            "production_resource_id": m.plant,
            "production_resource_name": "Alder",
            "production_resource_psr_name": f"Name of {m.unit}",
            "nominal_power": m.capacity_mw,
            "start": m.start.tz_convert("Europe/Zurich"),
            "end": m.end.tz_convert("Europe/Zurich"),
            "avail_qty": m.left_mw,
        }
        for m in messages
    )


def entsoe_extract(messages):
    rows = (
        {
            "InstanceCode": m.id,
            "Version": m.revision,
            "OldVersion": str(not m.is_latest).lower(),
            "StartTimeSeries(UTC)": z(m.start)[:-1],
            "EndTimeSeries(UTC)": z(m.end)[:-1],
            "Status": "Withdrawn" if m.is_cancelled else "Active",
            "Type": "Forced" if m.is_forced else "Planned",
            "AreaTypeCode": area,
            "AssetCode": m.unit,
            "AssetType": "Generation Unit",
            "AvailableCapacity[MW]": m.left_mw,
        }
        for m in messages
        for area in ("BZN", "CTA")
    )
    return table(rows, sep="\t")


def elexon(messages):
    return json.dumps(
        [
            {
                "mrid": m.id,
                "revisionNumber": m.revision,
                "publishTime": z(m.sent),
                "createdTime": z(m.sent),
                "eventType": "Production unavailability",
                "unavailabilityType": "Unplanned" if m.is_forced else "Planned",
                "assetId": m.unit,
                "normalCapacity": m.capacity_mw,
                "availableCapacity": m.left_mw,
                "eventStatus": "Dismissed"
                if m.is_cancelled
                else "Inactive"
                if m.is_latest
                else "Active",
                "eventStartTime": z(m.start),
                "eventEndTime": z(m.end),
            }
            for m in messages
        ]
    )


def nord_pool(messages):
    def units(m):
        period = {"availableCapacity": m.left_mw, "eventStart": z(m.start), "eventStop": z(m.end)}
        return [
            {
                "eic": m.unit,
                "productionUnitEic": m.plant,
                "installedCapacity": m.capacity_mw,
                "timePeriods": [period],
            }
        ]

    items = [
        {
            "messageId": m.id,
            "version": m.revision,
            "messageType": 1,
            "eventStatus": 3 if m.is_cancelled else 1,
            "unavailabilityType": 1 if m.is_forced else 2,
            "publicationDate": z(m.sent).replace("Z", ".1234567Z"),
            "generationUnits": [] if m.is_cancelled else units(m),
        }
        for m in messages
    ]
    return json.dumps({"items": items, "total": len(items)})


def edf(messages):
    def paris(time):
        return f"{time.tz_convert('Europe/Paris'):%Y-%m-%d %H:%M:%S}"

    rows = [
        {
            "Status": "Annulée" if m.is_cancelled else "Active" if m.is_latest else "Inactive",
            "Identifiant": m.id,
            "Numéro de version": m.revision,
            "Nom": m.unit,
            "Date de début": paris(m.start),
            "Date de fin": paris(m.end),
            "Type": "Fortuite" if m.is_forced else "Planifiée",
            "Puissance maximale (MW)": f"{m.capacity_mw},00",
            "Puissance disponible (MW)": m.left_mw,
        }
        for m in messages
    ]
    no_outage = rows[0] | {"Identifiant": "X", "Type": "Chronique PMIN", "Status": "Active"}
    return table([*rows, no_outage], sep=";").encode("latin-1")


def mapped(messages):
    return table(
        {
            "Ref": m.id,
            "Ver": m.revision,
            "State": "Pulled" if m.is_cancelled else "Live",
            "Unit": m.unit,
            "Type": "forced" if m.is_forced else "planned",
            "Start": z(m.start),
            "End": z(m.end),
            "NMC": m.capacity_mw,
            "Available": m.left_mw,
        }
        for m in messages
    )


MAPPING = {
    "columns": {"event_id": "Ref", "revision": "Ver", "status": "State"},
    "statuses": {"Live": "active", "Pulled": "cancelled"},
}
CAISO_HEADER = (
    "OUTAGE MRID,RESOURCE ID,OUTAGE TYPE,NATURE OF WORK,CURTAILMENT START DATE TIME,"
    "CURTAILMENT END DATE TIME,CURTAILMENT MW,RESOURCE PMAX MW"
)
ERCOT_HEADER = (
    "Resource Unit Code,Outage Type,Available MW Maximum,Available MW During Outage,"
    "Actual Outage Start,Planned End Date,Actual End Date"
)


def _clock(time, zone):
    return f"{time.tz_convert(zone):%Y-%m-%d %H:%M}"


def running(messages, day):
    return [m for m in messages if m.start < day + 24 * HOUR and m.end > day]


def caiso_rows(messages, day):
    """The day's slice of each outage."""
    last = day + 24 * HOUR - pd.Timedelta(minutes=1)
    return [
        f"{m.id},{m.unit},{'FORCED' if m.is_forced else 'PLANNED'},PLANT_TROUBLE,"
        f"{_clock(max(m.start, day), day.tz)},"
        f"{_clock(min(m.end, last), day.tz)},{m.capacity_mw - m.left_mw},{m.capacity_mw}"
        for m in running(messages, day)
    ]


def ercot_rows(messages, day):
    """The planned end is a guess. The actual one is given on the day that it comes."""
    return [
        f"{m.unit},{'Forced' if m.is_forced else 'Maintenance Level 1'},"
        f"{m.capacity_mw},{m.left_mw},{_clock(m.start, day.tz)},"
        f"{_clock(m.end + 50 * HOUR, day.tz)},{_clock(m.end, day.tz) * (m.end <= day + 24 * HOUR)}"
        for m in running(messages, day)
    ]


def lines(*rows):
    return "\n".join([*rows, ""])


def folder_of(path, files):
    path.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return path

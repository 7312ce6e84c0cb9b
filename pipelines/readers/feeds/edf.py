"""EDF's list of unavailabilities, with a row for each version."""

from ..layout import Layout, feed_table

EDF = Layout(
    "edf",
    feed_table(
        "edf",
        {
            "event_id": "Identifiant",
            "revision": "Numéro de version",
            "unit_id": "Nom",
            "event_type": "Type",
            "start": "Date de début",
            "end": "Date de fin",
            "capacity_mw": "Puissance maximale (MW)",
            "available_mw": "Puissance disponible (MW)",
        },
        {
            "status": "Status|Statut",
            "technology": "Filière",
            "cause_code": "Cause",
            "description": "Information complémentaire",
            "published": "Date de publication",
        },
    ),
    timezone="Europe/Paris",
    overlap="lowest",
    covers=("forced", "planned"),
    kind="messages",
    statuses={"Inactive": "outdated"},
    # A minimum output is no outage, and a pump's outage takes no generating capacity.
    other_rows={"Type": r"chronique.*|.*\(pompe\)"},
    is_day_first=True,
)

"""Prefect and Great Expectations report to their vendors unless told not to."""

import os

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}


def switch_off_telemetry() -> None:
    """Call before importing either. A value that the user has set stands."""
    for name, value in _NO_TELEMETRY.items():
        os.environ.setdefault(name, value)

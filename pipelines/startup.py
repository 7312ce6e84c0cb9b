"""Loading Prefect and Great Expectations: quickly, and with no report to their vendors."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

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


@contextmanager
def heavy_imports() -> Iterator[None]:
    """Their million objects live for good, so the garbage collector need never search them."""
    switch_off_telemetry()
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_on:
            gc.enable()

"""Public outage feeds. Each declares its columns, and how they become events."""

from .caiso import CAISO
from .entsoe_py import ENTSOE_PY
from .ercot import ERCOT

TABLE_FEEDS = (CAISO, ERCOT, ENTSOE_PY)

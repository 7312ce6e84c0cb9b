"""Public outage feeds. Each declares its columns, its words, and the time that a file covers."""

from .caiso import CAISO
from .edf import EDF
from .elexon import ELEXON
from .entsoe_tables import ENTSOE_EXTRACT, ENTSOE_PY
from .entsoe_xml import ENTSOE_XML
from .ercot import ERCOT
from .nord_pool import NORD_POOL
from .nrc import NRC

TABLE_FEEDS = (CAISO, ERCOT, ENTSOE_PY, ENTSOE_EXTRACT, ELEXON, EDF, NRC)
FEEDS = {feed.format: feed for feed in (*TABLE_FEEDS, ENTSOE_XML, NORD_POOL)}

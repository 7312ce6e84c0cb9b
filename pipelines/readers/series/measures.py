"""The units in which a series may come."""

import re
import unicodedata

from ...errors import UsageError

# For each of our units: a unit's spelling, and the (factor, offset) that leads to ours.
_CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "MW": {"MW": (1, 0), "kW": (1e-3, 0), "W": (1e-6, 0), "GW": (1e3, 0), "GJ/h": (1 / 3.6, 0)},
    "m³/s": {
        "m3/s": (1, 0),
        "l/s": (1e-3, 0),
        "cfs": (0.3048**3, 0),
        "ft3/s": (0.3048**3, 0),
        "m3/h": (1 / 3600, 0),
        "Ml/d": (1 / 86.4, 0),
    },
    "°C": {"C": (1, 0), "0.1C": (0.1, 0), "F": (1 / 1.8, -32 / 1.8), "K": (1, -273.15)},
    "m/s": {"m/s": (1, 0), "km/h": (1 / 3.6, 0), "kn": (1852 / 3600, 0), "mph": (0.44704, 0)},
}
_TRAILING_UNIT = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]\s*$|[ _]([A-Za-z0-9/³°]+)\s*$")


def _plain(unit: str) -> str:
    return re.sub(r"°|deg|\s|\^|/", "", unicodedata.normalize("NFKC", unit).lower())


def _find(unit: str, ours: str) -> tuple[float, float] | None:
    return {_plain(name): rule for name, rule in _CONVERSIONS[ours].items()}.get(_plain(unit))


def conversion(unit: str, ours: str) -> tuple[float, float]:
    if found := _find(unit, ours):
        return found
    raise UsageError(
        f'unit = "{unit}" cannot become {ours}. Use one of: {", ".join(_CONVERSIONS[ours])}.'
    )


def split_unit(header: str, ours: str) -> tuple[str, str | None]:
    """ "Power (kW)" gives ("Power", "kW"). A unit in brackets is returned even if it is unknown."""
    found = _TRAILING_UNIT.search(header)
    if found and (found[1] or _find(found[2], ours)):
        return header[: found.start()], found[1] or found[2]
    return header, None


def is_known(unit: str, ours: str) -> bool:
    return _find(unit, ours) is not None

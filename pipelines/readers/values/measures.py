"""Units of measure: their spellings, and the way from each to a declared column's unit.

Pint is not used for this, since it reads F as farad, C as coulomb and mW as milliwatt, and knows
none of the words below. The tests check each factor against it.
"""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from ....transforms.schema.vocabulary import LATIN_DIGITS, fold

# What else a conversion needs: the unit's capacity, the period's or the interval's length.
Basis = Literal["", "capacity", "period", "interval"]


@dataclass(frozen=True)
class Measure:
    """A value times `factor`, plus `offset`, is in the dimension's declared unit."""

    symbol: str
    dimension: str
    factor: float = 1
    offset: float = 0


@dataclass(frozen=True)
class Conversion:
    factor: float
    offset: float = 0
    basis: Basis = ""


_FOOT = 0.3048
_MMBTU_MWH = 1055.05585262 / 3600
_PREFIXES = {"": 1e-6, "k": 1e-3, "M": 1, "G": 1e3, "T": 1e6}
_TIMES_H = {"s": 1 / 3600, "min": 1 / 60, "h": 1, "d": 24, "wk": 168, "yr": 8760}
_FACTORS: dict[str, dict[str, float]] = {
    "power": {f"{prefix}W": factor for prefix, factor in _PREFIXES.items()}
    | {"MJ/s": 1, "hp": 745.69987158e-6},
    "energy": {f"{prefix}Wh": factor for prefix, factor in _PREFIXES.items()}
    | {"MJ": 1 / 3600, "GJ": 1 / 3.6, "TJ": 1000 / 3.6, "Gcal": 1.163, "MMBtu": _MMBTU_MWH},
    "time": _TIMES_H,
    "flow": {"m3/s": 1, "cfs": _FOOT**3, "kcfs": 1000 * _FOOT**3},
    "volume": {"m3": 1, "l": 1e-3, "Ml": 1e3, "dam3": 1e3, "hm3": 1e6, "ft3": _FOOT**3}
    | {"acre-ft": 43_560 * _FOOT**3},
    "speed": {"m/s": 1, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704, "ft/s": _FOOT},
    "ratio": {"%": 0.01, "‰": 0.001, "fraction": 1},
    "temperature": {"°C": 1},
    # Known, so that a column in one of them is refused rather than taken for ours.
    "other": dict.fromkeys(("MVA", "kVA", "MVAr", "kVAr", "kV", "Hz", "bar", "hPa"), 1.0)
    | dict.fromkeys(("m", "cm", "mm", "ft", "EUR", "MGD"), 1.0),
}
MEASURES = {
    symbol: Measure(symbol, dimension, factor)
    for dimension, factors in _FACTORS.items()
    for symbol, factor in factors.items()
} | {
    "°F": Measure("°F", "temperature", 1 / 1.8, -32 / 1.8),
    "K": Measure("K", "temperature", 1, -273.15),
}
# What a dimension becomes when it is divided by a time, and the factor from "per hour" to its unit.
_PER_TIME = {
    "energy": ("power", 1.0),
    "volume": ("flow", 1 / 3600),
    "power": ("ramp", 1 / 60),
}
_WORDS = {
    "MW": "megawatt megawatts megavat megavatt MAW MWe MWel MWth MWt MWp MWac مگاوات",
    "kW": "kilowatt kilowatts kilovat kilovatt kWe kWel kWth kWp KWT کیلووات",
    "GW": "gigawatt gigawatts GWe",
    "W": "watt watts",
    "MWh": "megawatthour megawatthours MWhr مگاواتساعت",
    "kWh": "kilowatthour kilowatthours کیلوواتساعت",
    "s": "sec secs second seconds sekunden secondes sekundi ثانیه",
    "min": "mins minute minutes minuta minutama percben perc minutit minuten دقیقه",
    "h": "hr hrs hour hours sat sati satima órában tundides óra tund tundi tunnid "
    "std stunde stunden heure heures ساعت",
    "d": "day days dan dana dani danima ööpäev ööpäeva nap päev päeva päevad "
    "tag tage tagen jour jours روز",
    "wk": "week weeks wochen semaines",
    "yr": "year years jahr jahre",
    "m3/s": "cms cumec cumecs m3s مترمکعببرثانیه",
    "GWh": "gigawatthour gigawatthours MkWh MU گیگاواتساعت",
    "cfs": "cusec cusecs",
    "hm3": "miom3 mcm",
    "acre-ft": "acrefeet acrefoot",
    "m/s": "ms mps",
    "km/h": "kmh kph",
    "kn": "kt kts knot knots",
    "mph": "mp/h mi/h",
    "%": "percent percentage pct posto százalék protsent prozent pourcent درصد",
    "fraction": "pu perunit",
    "°C": "celsius centigrade سانتیگراد",
    "°F": "fahrenheit",
    "K": "kelvin",
    "EUR": "usd gbp € $",
    "hp": "horsepower",
}
_SCALES = {
    word: scale
    for scale, words in {
        0.1: "tenths",
        1e3: "thousand thousands thous tsd tausend tis tisuća ezer tuh tuhat tuhandet mille "
        "millier milliers هزار 000 '000 000s '000s 000's 1,000 1000s 10^3 10³ 1e3",
        1e5: "lakh lakhs",
        1e6: "million millions millionen mio mill mil mln mn milijun milijuna millió miljon "
        "miljonit میلیون 10^6 10⁶ 1e6",
        1e7: "crore crores",
        1e9: "billion billions bn mrd mlrd milliard milliards milliarden milijardi milliárd "
        "miljardit میلیارد 10^9 10⁹ 1e9",
    }.items()
    for word in words.split()
}
_SCALE = "|".join(map(re.escape, sorted(_SCALES, key=len, reverse=True)))
_SCALED = re.compile(
    rf"(?i)[x×]? ?((?:{_SCALE})(?=\W|[kMG]W)|10+|0[.,]0*1)(?![\d^])\.? ?(?:of |de |[x×*] ?)?(.+)"
)
# Anywhere in a header. A bare number counts only after a sign of multiplication.
MULTIPLIER = re.compile(
    rf"(?i)(?:\b(?:in|en) )?(?:(?:\bx|[×*]) ?({_SCALE}|10+)"
    rf"|(?<![^\W_])(?<![\d.,] )(?<![\d.,])({_SCALE}))"
    r"(?![^\W_])\.?(?: (?:of|de)\b)?"
)
# The dimension of each unit that a table declares.
_DIMENSIONS = {
    "MW": "power",
    "MWh": "energy",
    "h": "time",
    "m³/s": "flow",
    "°C": "temperature",
    "m/s": "speed",
    "fraction": "ratio",
    "MW/min": "ramp",
    "1/h": "rate",
    "1/yr": "rate",
}


def _key(text: str) -> str:
    text = re.sub(r"(?i)\bper\b(?! unit)", "/", text.replace("_", " "))
    text = re.sub(r"(?i)\s*(s|h)\^?[-−⁻][1¹]$", r"/\1", text)
    text = re.sub(r"(?i)[°º˚]|\bdeg(rees?|\.)?|\bgrad\b", "", text)
    text = unicodedata.normalize("NFKC", text.translate(LATIN_DIGITS)).replace("°", "")
    return "".join(letter if letter in "/%‰€$" else fold(letter) for letter in text)


_BY_KEY = {_key(symbol): measure for symbol, measure in MEASURES.items()} | {
    _key(word): MEASURES[symbol] for symbol, words in _WORDS.items() for word in words.split()
}
# Without their slash, as in a header such as flow_m3h.
_UNSLASHED = {"ls": "l/s", "m3h": "m3/h", "m3d": "m3/d", "mld": "Ml/d", "gjh": "GJ/h"}
_UNSLASHED |= {"ft3s": "ft3/s", "mwmin": "MW/min"}


@lru_cache(maxsize=4096)
def parse_measure(text: str) -> Measure | None:
    """The unit that `text` is, as a whole: `kW`, `m³/s`, `0.1 °C` or `minutes`."""
    text = text.strip()
    if scaled := _SCALED.fullmatch(text):
        plain = parse_measure(scaled[2])
        return plain and multiplied(plain, scaled[1])
    if re.match(r"(?!1 ?/)[\d.]|[-+]", text):
        return None
    key = _key(text)
    if key in _BY_KEY:
        return _BY_KEY[key]
    if key in _UNSLASHED:
        return parse_measure(_UNSLASHED[key])
    above, slash, below = key.partition("/")
    count, below = re.split(r"(?!\d)", below, maxsplit=1)
    per = _BY_KEY.get("yr" if below in ("a", "y") else below)
    if per and count.strip("0"):
        per = replace(per, symbol=f"{count} {per.symbol}", factor=per.factor * int(count))
    # Such as W/m2 and EUR/MWh, which are known to be none of ours.
    amount = _BY_KEY.get(above)
    if amount and below in ("m2", "kwp", "mwh", "kwh") and amount.dimension in ("power", "other"):
        return Measure(text, "other")
    if not (slash and per and per.dimension == "time"):
        return None
    if above in ("", "1"):
        return Measure(f"1/{per.symbol}", "rate", 1 / per.factor)
    if amount is None or amount.dimension not in _PER_TIME:
        return None
    dimension, factor = _PER_TIME[amount.dimension]
    return Measure(f"{amount.symbol}/{per.symbol}", dimension, amount.factor * factor / per.factor)


def multiplied(measure: Measure, word: str) -> Measure | None:
    """A unit such as "1000 MWh". None for "10 min" or "100 m", a resolution and a height."""
    scale = _SCALES.get(word.lower()) or float(word.replace(",", "."))
    if measure.dimension == "other" or (measure.dimension == "time" and scale != 1000):
        return None
    return replace(measure, symbol=f"{scale:g} {measure.symbol}", factor=measure.factor * scale)


def conversion(measure: Measure, unit: str, bases: tuple[Basis, ...] = ()) -> Conversion | None:
    """The way from `measure` to a declared `unit`, if there is one that needs only `bases`."""
    dimension = _DIMENSIONS.get(unit)
    if measure.dimension == dimension:
        return Conversion(measure.factor * (8760 if unit == "1/yr" else 1), measure.offset)
    if measure.dimension == "ratio":
        shares = [basis for basis in bases if basis in ("capacity", "period")]
        return Conversion(measure.factor, basis=shares[0]) if shares else None
    becomes, factor = _PER_TIME.get(measure.dimension, ("", math.nan))
    if "interval" in bases and becomes == dimension:
        return Conversion(measure.factor * factor, basis="interval")
    return None


def units_like(unit: str) -> list[str]:
    """The symbols of the units that convert directly to a declared one."""
    symbols = [symbol for symbol, measure in MEASURES.items() if conversion(measure, unit)]
    return symbols or [unit]

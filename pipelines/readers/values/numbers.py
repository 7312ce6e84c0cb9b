"""Numbers with decimal points or commas, thousands separators, and units after them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags, Floats, Ints
from ...errors import DataRefusedError
from ..grid import Grid
from .cells import BLANKS, Distinct, as_text
from .measures import MEASURES, Measure, parse_measure
from .text_bytes import nulled

_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_FORMS = {
    mark: (
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}"
        rf" '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, other in ((".", ","), (",", "."))
}
CLOCK_LENGTH = (
    r"^(?:(\d+) days?,? |(?:1899-12-(3\d)|1900-01-(\d\d)) )?"
    r"(\d+)(?::| ?h ?)([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?$"
)
_WITH_UNIT = r"^(?P<number>[-+]?[\d.,][\d.,'’ ]*(?:[eE][-+]?\d+)?) ?(?P<unit>[^\d.,'’ :-].*)$"
_SPAN = re.compile(r"(\d+) ?([^\W\d]+)[ ,]*")


@dataclass(frozen=True)
class Numbers:
    value: Floats
    unreadable: Flags
    # Where cells state their own units: each cell's place in `measures`, or -1.
    measure: Ints | None = None
    measures: tuple[Measure, ...] = ()


def parse_numbers(
    grid: Grid, columns: dict[str, pa.Array], decimal: str | None
) -> dict[str, Numbers]:
    """1,234 and 1.234 can be read in two ways. Any other number in the file may settle which."""
    if decimal == "." or (decimal is None and grid.decimal_point != "unsure"):
        try:
            return {name: _plain(column) for name, column in columns.items()}
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass
    distinct = {name: Distinct.of(column, form="NFKC") for name, column in columns.items()}
    split = {name: _split_units(cells.values) for name, cells in distinct.items()}
    readings = {
        name: {mark: _read(digits, mark) for mark in _FORMS} for name, (digits, _) in split.items()
    }
    shown = {
        mark
        for both in readings.values()
        for mark, other in ((".", ","), (",", "."))
        if (~np.isnan(both[mark]) & np.isnan(both[other])).any()
    }
    decimal = decimal or (next(iter(shown)) if len(shown) == 1 else None)

    result = {}
    for name, cells in distinct.items():
        point, comma = readings[name]["."], readings[name][","]
        value = np.where(np.isnan(point), comma, point)
        twofold = ~np.isnan(point + comma) & (point != comma)
        if grid.decimal_point == "certain" or (
            grid.decimal_point == "likely" and not decimal and not shown
        ):
            twofold &= ~cells.values.str.contains(".", regex=False).to_numpy()
        if twofold.any() and decimal is None:
            raise DataRefusedError(
                f"{grid.source}, row {grid.rows[cells.first_row(twofold)]}: {name} "
                f'"{cells.values[twofold].iloc[0]}" may be {point[twofold][0]:g} or '
                f'{comma[twofold][0]:g}, and nothing in the file settles it. Set decimal = "." or '
                'decimal = "," for this input.'
            )
        value = np.where(twofold & (decimal == ","), comma, value)
        stated = split[name][1]
        spans = _hours(cells.values[np.isnan(value)])
        value[spans.index], stated[spans.index] = spans, MEASURES["h"]
        unreadable = ~np.isfinite(value) & ~cells.values.str.lower().isin(BLANKS).to_numpy()
        stated[~np.isfinite(value)] = None
        measure, measures = pd.factorize(stated)
        result[name] = Numbers(
            np.where(unreadable, np.nan, value)[cells.position],
            unreadable[cells.position],
            measure[cells.position] if len(measures) else None,
            tuple(measures),
        )
    return result


def in_stated_form(cells: pa.Array, header: str) -> pa.Array:
    """Lengths of time under a header such as "Duration (dd:hh:mm)", with their units spelt out."""
    form = re.search(r"(?i)\b(d+[: ]h+:m+(:s+)?|d+:h+|m+:s+|h+[.,]mm)(?![:\w])", header)
    if not form or header[: form.start()].endswith(":"):
        return cells
    text, letters = as_text(cells), re.findall(r"([a-z])\1*", form[1].lower())
    if re.search("[.,]", form[1]):
        text = pc.replace_substring_regex(text, r"^(\d+[.,]\d)$", r"\10")
    parts = "[:., ]".join([r"(\d+)"] * len(letters))
    spelt = " ".join(rf"\{at} {letter}" for at, letter in enumerate(letters, 1))
    return pc.replace_substring_regex(text, f"^{parts}$", spelt)


def _plain(column: pa.Array) -> Numbers:
    value = pc.cast(nulled(column), pa.float64()).to_numpy(zero_copy_only=False)
    is_infinite = np.isinf(value)
    return Numbers(np.where(is_infinite, np.nan, value), is_infinite)


def _split_units(text: pd.Series) -> tuple[pd.Series, np.ndarray]:
    """Each text's digits, and the known unit after them or None."""
    text = (
        text.str.replace("−", "-")
        .str.replace(r"(?i)^nil$", "0", regex=True)
        .str.replace(" 1/", " /")
        .str.replace(r"^% ?(.+)", r"\1%", regex=True)
    )
    stated = np.full(len(text), None)
    matches = pc.extract_regex(pa.array(text, pa.large_string()), _WITH_UNIT)
    at = np.flatnonzero(matches.is_valid().to_numpy(zero_copy_only=False))
    if len(at):
        number, unit = (part.to_pandas() for part in matches.take(at).flatten())
        stated[at] = unit.map({word: parse_measure(word) for word in unit.unique()})
        known = pd.notna(stated[at])
        text = text.copy()
        text.iloc[at[known]] = number[known].str.strip().to_numpy()
    return text, stated


def _read(text: pd.Series, mark: str) -> Floats:
    digits = text.where(text.str.fullmatch(_FORMS[mark]))
    digits = digits.str.replace(rf"[^0-9eE+\-{mark}]", "", regex=True).str.replace(",", ".")
    return np.asarray(digits.astype("float64").to_numpy(), dtype=np.float64)


def _hours(text: pd.Series) -> pd.Series:
    """Those texts that are lengths of time, such as 36:30 or 1 d 12 h, in hours."""
    text = text[text.str.contains(r"\d\D+\d")]
    if text.empty:
        return pd.Series([], dtype="float64")
    clock = text.str.extract(CLOCK_LENGTH).astype("float64")
    # A spreadsheet shows a length of a day or more as a date in January 1900.
    days = clock[0].fillna(clock[2]).fillna(0)
    hours = 24 * days + clock[3] + clock[4] / 60 + clock[5].fillna(0) / 3600
    return hours.fillna(text[hours.isna()].map(_sum_of_spans).astype("float64")).dropna()


def _sum_of_spans(text: str) -> float:
    if _SPAN.sub("", text):
        return np.nan
    spans = [(int(n), parse_measure("min" if u == "m" else u)) for n, u in _SPAN.findall(text)]
    return sum(n * u.factor if u and u.dimension == "time" else np.nan for n, u in spans)

"""Columns of text: cleaning, codes and flags. The work is done once for each distinct value."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....models.arrays import Flags, Ints
from ....transforms.columns import labels
from ....transforms.schema.vocabulary import LATIN_DIGITS, fold

BLANKS = ("", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "-", "--", "–", "—", "n/e")
_INVISIBLE = r"[\x{200b}\x{feff}\x{ad}\x{200e}\x{200f}\x{61c}\x{202a}-\x{202e}\x{2066}-\x{2069}]"
DATE_LIKE = re.compile(
    r"\s*(?:\d{4}[-/.] ?\d\d?(?:[-/.] ?\d\d?\.?)?|\d\d?[-/.] ?\w{1,9}[-/.] ?(?:\d\d){1,2}\.?"
    r"|(?:18|19|20)\d{6,10})(?:[ T,]+\d[\d:.]*\s*[\w+: -]{0,9})?\s*"
)
NUMBER_LIKE = re.compile(r"\s*[-+−]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?\s*")
_TRUE = ("1", "1.0", "true", "yes", "y", "d", "x", "dominant", "da", "igen", "jah", "ja")
_FALSE = (*BLANKS, "0", "0.0", "false", "no", "n", "ne", "nem", "ei", "nein")


@dataclass(frozen=True)
class Distinct:
    """A column as its distinct values, trimmed, and each row's position among them."""

    values: pd.Series
    position: Ints

    @staticmethod
    def of(column: pa.Array, *, form: Literal["NFC", "NFKC"] = "NFC") -> "Distinct":
        encoded = column.cast(pa.large_string()).fill_null("").dictionary_encode()
        values = pd.Series(pd.array(clean(encoded.dictionary, form), dtype="str"))
        return Distinct(values, encoded.indices.to_numpy())

    def first_row(self, which: Flags) -> int:
        return int(np.argmax(which[self.position]))


def clean(text: pa.Array, form: Literal["NFC", "NFKC"] = "NFC") -> pa.Array:
    """No padding, odd spaces or control codes, and accents stored one way.

    NFKC is for numbers and times, and also turns their digits into Latin ones.
    """
    if not pc.all(pc.ascii_is_printable(text)).as_py():
        text = pc.replace_substring_regex(text, r"\x1b\[[0-9;]*m|" + _INVISIBLE, "")
        text = pc.replace_substring_regex(text, r"[\x00-\x1f\p{Z}]", " ")
        # Arrow's own normaliser does not compose accents.
        normal = pd.Series(pd.array(text, dtype="str")).str.normalize(form)
        if form == "NFKC":
            normal = normal.str.translate(LATIN_DIGITS)
        text = pa.array(normal, pa.large_string())
    if pc.any(pc.match_substring(text, "  ")).as_py():
        text = pc.replace_substring_regex(text, "  +", " ")
    return pc.utf8_trim_whitespace(text)


def parse_text(column: pa.Array) -> pd.Series:
    return pd.Series(pd.array(nulled(clean(column.cast(pa.large_string()))), dtype="str"))


def parse_label(column: pa.Array, spellings: dict[str, str] | None = None) -> pd.Series:
    """With `spellings`, known words become their codes and the rest stay for validation to name."""
    encoded = column.cast(pa.large_string()).fill_null("").dictionary_encode()
    names, position = clean(encoded.dictionary), encoded.indices.to_numpy()
    # Spreadsheets keep leading zeros by writing ="007".
    if pc.starts_with(names, "=").true_count:
        names = pc.replace_substring_regex(names, r'^="(.*)"$', r"\1")
    if spellings is not None:
        known = [
            spellings.get(fold(n), "" if n.lower() in BLANKS else n) for n in names.to_pylist()
        ]
        return pd.Series(labels(position, known))
    kept = nulled(names).dictionary_encode()
    number = kept.indices.fill_null(-1).to_numpy()
    narrow: NDArray[np.integer] = number.astype(np.int16 if len(names) < 32_767 else np.int32)
    categories = pd.Index(pd.array(kept.dictionary, dtype="str"))
    return pd.Series(pd.Categorical.from_codes(narrow.take(position), categories, validate=False))


def parse_flag(column: pa.Array) -> tuple[pd.Series, Flags]:
    distinct = Distinct.of(column)
    word = distinct.values.str.lower()
    unreadable = ~word.isin([*_TRUE, *_FALSE]).to_numpy()
    return pd.Series(word.isin(_TRUE).to_numpy()[distinct.position]), unreadable[distinct.position]


def is_blank(column: pa.Array) -> Flags:
    blank = column.is_null()
    if pa.types.is_large_string(column.type):
        blank = pc.or_kleene(blank, pc.or_(_is_empty(column), pc.utf8_is_space(column)))
    found: Flags = blank.to_numpy(zero_copy_only=False)
    return found


def _is_empty(column: pa.Array) -> pa.Array:
    return pc.equal(pc.binary_length(column), 0)


def nulled(column: pa.Array) -> pa.Array:
    """With empty text as null."""
    empty = _is_empty(column)
    return pc.if_else(empty, None, column) if empty.true_count else column


def as_text(column: pa.Array) -> pa.Array:
    return pc.utf8_trim_whitespace(column.cast(pa.large_string()).fill_null(""))


def joined(columns: list[pa.Array], separator: str = " ") -> pa.Array:
    if len(columns) == 1:
        return columns[0]
    between = pa.scalar(separator, pa.large_string())
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(*map(as_text, columns), between))


def repeated(text: str, length: int) -> pa.Array:
    return pa.repeat(pa.scalar(text, pa.large_string()), length)


def sample(column: pa.Array, most: int = 200) -> pd.Series:
    """Filled cells from all over a column, cleaned and in lower case: enough to tell its kind."""
    step = max(len(column) // (5 * most), 1)
    some = column.take(np.arange(0, len(column), step))
    if is_blank(some).all() and step > 1:
        some = column.filter(pa.array(~is_blank(column))).slice(0, most)
    values = Distinct.of(some, form="NFKC").values.str.lower()
    return values[~values.isin(BLANKS)].head(most)


def mostly(cells: pd.Series, pattern: str) -> bool:
    return bool(len(cells)) and bool(cells.str.fullmatch(pattern).mean() >= 0.8)


def without_zero_decimals(column: pa.Array) -> pa.Array:
    """Codes that a spreadsheet or pandas took for numbers: 9000.0 and 9,000 are 9000."""
    encoded = column.cast(pa.large_string()).fill_null("").dictionary_encode()
    text = pc.replace_substring_regex(encoded.dictionary, r"^\s*(\d+)[.,]00?\s*$", r"\1")
    text = pc.replace_substring_regex(text, r"^\s*([1-9]\d?)[,.' ](\d{3})(?:[.,]00?)?\s*$", r"\1\2")
    return column if text.equals(encoded.dictionary) else text.take(encoded.indices)

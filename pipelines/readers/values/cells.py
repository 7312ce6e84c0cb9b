"""Columns of text: cleaning, codes and flags. The work is done once for each distinct value."""

import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....models.arrays import Flags, Ints
from ....transforms.schema.vocabulary import LATIN_DIGITS, fold
from ..assembly import labels_of, text_of
from .text_bytes import all_bytes, first_bytes, is_empty, is_text, nulled

BLANKS = ("", "na", "n/a", "n.a.", "nan", "nat", "null", "none", "-", "--", "–", "—", "n/e")
_INVISIBLE = r"[\x{200b}\x{feff}\x{ad}\x{200e}\x{200f}\x{61c}\x{202a}-\x{202e}\x{2066}-\x{2069}]"
DATE_LIKE = re.compile(
    r"\s*(?:\d{4}[-/.] ?\d\d?(?:[-/.] ?\d\d?\.?)?|\d\d?[-/.] ?\w{1,9}[-/.] ?(?:\d\d){1,2}\.?"
    r"|(?:18|19|20)\d{6,10})(?:[ T,]+\d[\d:.]*\s*[\w+: -]{0,9})?\s*"
)
NUMBER_LIKE = re.compile(r"\s*[-+−]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?\s*")
# Printable ASCII runs from the space to the tilde.
_SPACE, _TILDE = b" ~"
_TRUE = ("1", "1.0", "true", "yes", "y", "d", "x", "dominant", "da", "igen", "jah", "ja")
_FALSE = (*BLANKS, "0", "0.0", "false", "no", "n", "ne", "nem", "ei", "nein")


@dataclass(frozen=True)
class Distinct:
    """A column as its distinct values, trimmed, and each row's position among them."""

    values: pd.Series
    position: Ints

    @staticmethod
    def of(column: pa.Array, *, form: Literal["NFC", "NFKC"] = "NFC") -> "Distinct":
        encoded = _without_nulls(column).dictionary_encode()
        values = pd.Series(pd.array(clean(encoded.dictionary, form), dtype="str"))
        return Distinct(values, encoded.indices.to_numpy())

    def first_row(self, which: Flags) -> int:
        return int(np.argmax(which[self.position]))


def clean(text: pa.Array, form: Literal["NFC", "NFKC"] = "NFC") -> pa.Array:
    """No padding, odd spaces or control codes, and accents stored one way.

    NFKC is for numbers and times, and also turns their digits into Latin ones.
    """
    text = text if is_text(text) else text.cast(pa.large_string())
    content = all_bytes(text)
    lowest, highest = content.min(initial=_TILDE), content.max(initial=_SPACE)
    if lowest > _SPACE and highest <= _TILDE:
        return text
    if lowest < _SPACE or highest > _TILDE:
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


def parse_text(column: pa.Array) -> Any:
    """A pandas array of text, which is null where the cell is blank."""
    return text_of(nulled(clean(column)))


def parse_label(
    column: pa.Array, spellings: dict[str, str] | None = None, *, is_code: bool = False
) -> "pd.Categorical[str]":
    """With `spellings`, known words become their codes and the rest stay for validation to name."""
    encoded = _without_nulls(column).dictionary_encode()
    written, position = encoded.dictionary, encoded.indices.to_numpy()
    names = clean(without_zero_decimals(written) if is_code else written)
    # Spreadsheets keep leading zeros by writing ="007".
    if (first_bytes(names) == ord("=")).any():
        names = pc.replace_substring_regex(names, r'^="(.*)"$', r"\1")
    if spellings is not None:
        known = [
            spellings.get(fold(name), "" if name.lower() in BLANKS else name)
            for name in names.to_pylist()
        ]
        names = pa.array(known, pa.large_string())
    if names is written and not is_empty(names).any():
        return labels_of(position, names)
    # Some names may have become equal, and a blank one is no label.
    merged = nulled(names).dictionary_encode()
    code = merged.indices.to_numpy(zero_copy_only=False)
    code = np.where(np.isnan(code), -1, code).astype(np.int8 if len(code) < 127 else np.int32)
    return labels_of(code.take(position), merged.dictionary)


def folded_words(words: str) -> frozenset[str]:
    """The words or phrases between the commas, as `fold` spells them."""
    return frozenset(map(fold, words.split(",")))


def parse_flag(column: pa.Array) -> tuple[Flags, Flags]:
    """Which cells say yes, and which are unreadable."""
    distinct = Distinct.of(column)
    word = distinct.values.str.lower()
    unreadable = ~word.isin([*_TRUE, *_FALSE]).to_numpy()
    return word.isin(_TRUE).to_numpy()[distinct.position], unreadable[distinct.position]


def is_blank(column: pa.Array) -> Flags:
    """Whether each cell is null, empty or only white space."""
    if not is_text(column):
        return np.asarray(column.is_null().to_numpy(zero_copy_only=False))
    blank, first = is_empty(column), first_bytes(column)
    at = np.flatnonzero(((first <= _SPACE) | (first > _TILDE)) & ~blank)
    if len(at):
        blank[at] = pc.utf8_is_space(column.take(at)).to_numpy(zero_copy_only=False)
    return blank


def _without_nulls(column: pa.Array) -> pa.Array:
    text = column if is_text(column) else column.cast(pa.large_string())
    return text.fill_null("") if text.null_count else text


def as_text(column: pa.Array) -> pa.Array:
    """Trimmed text, with no nulls."""
    return pc.utf8_trim_whitespace(_without_nulls(column))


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
    cells = _without_nulls(column)
    content = all_bytes(cells)
    if not any((content == mark).any() for mark in b".,' "):
        return column
    encoded = cells.dictionary_encode()
    text = pc.replace_substring_regex(encoded.dictionary, r"^\s*(\d+)[.,]00?\s*$", r"\1")
    text = pc.replace_substring_regex(text, r"^\s*([1-9]\d?)[,.' ](\d{3})(?:[.,]00?)?\s*$", r"\1\2")
    return column if text.equals(encoded.dictionary) else text.take(encoded.indices)

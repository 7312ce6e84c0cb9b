"""Where a file states its units of measure: in a header, or in the lines around its table."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ....transforms.schema.vocabulary import fold
from .cells import folded_words
from .measures import MULTIPLIER, Measure, multiplied, parse_measure
from .zones import without_zone

_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_TOKEN = re.compile(r"%|‰|°\s?[A-Za-z]\b|[^\W_]+(?:\^\d)?(?:(?:/|[ _]per[ _])[^\W_]+)?")
_ATTACHED = re.compile(r"(?<=[a-z])(?=(?:[kKMG]W[hH]?|Kwh?|Mwh?)$)|(?<=emp)(?=[FC]$)")
_COMPOUND = re.compile(r"(?i)(?<=watt)[ -](?=hour)|(?<=وات) (?=ساعت)|(?<=acre)[ _-](?=f)")
# Outside brackets these are ordinary words or letters, unless they end a header that they suit.
_DOUBTFUL = re.compile(
    r"(?i)[a-z]|min|sat|dan|nap|tag|ms|ls|kt|kn|ml|mu|pu|hp|yr|wk|perc|second|minute|hour|day|week|year"
    r"|jahr|jour|heure|stunde|tund|päev|óra|mm|cm|ft|bar|eur|maw|kwt|std|cms|mps|ساعت|روز"
)
_FORMAT = re.compile(r"(?i)(?:(?:d+|m+|y+|h+|s+|j+|t+|g+|a+)(?:[-/.: ]+|$)){2,}|iso ?8601")
_QUALIFIERS = folded_words(
    "net, netto, neto, nett, nette, gross, brutto, bruto, avg, average, mean, actual, total, max, "
    "no, nr, n, count, number, qty, el, e, ac, id, code, name, text, date, time"
)
_DECLARES = re.compile(r"(?i)(?:^|[:=]|\b(?:in|en|u|units?|einheit|measure|بر حسب|به))\W*$")


@dataclass(frozen=True)
class Mention:
    measure: Measure
    # 2 in brackets or in a cell of its own, 1 among other words, 0 if it may be no unit at all.
    certainty: int


@dataclass(frozen=True)
class HeaderText:
    """A header without its units, zones and formats; and what it says of its unit."""

    stem: str
    mentions: tuple[Mention, ...]
    # Bracketed text that is neither a known unit nor a known remark.
    unknown: tuple[str, ...]


@lru_cache(maxsize=16_384)
def analyse_header(text: str) -> HeaderText:
    """`text` is one row of a header."""
    text = without_zone(text).strip()
    if measure := parse_measure(text):
        return HeaderText("", (Mention(measure, 2 - 2 * _is_time_word(text, measure)),), ())
    if _FORMAT.fullmatch(text):
        return HeaderText("", (), ())
    if (factor := MULTIPLIER.search(text)) and (scaled := _multiplied(text, factor)):
        return scaled
    mentions: list[Mention] = []
    unknown: list[str] = []

    def bracket(match: re.Match[str]) -> str:
        inside = match[1].strip()
        whole = parse_measure(inside)
        measures = [whole] if whole else [m.measure for m in _among_words(inside)[1] if m.certainty]
        # In "% of MW" the percentage is the unit.
        measures = [m for m in measures if m.dimension == "ratio"] or measures
        mentions.extend(Mention(m, 2) for m in measures)
        if measures or _FORMAT.fullmatch(inside) or _is_remark(inside):
            return " "
        unknown.append(inside)
        return f" {inside} "

    inside_out = _BRACKETS.sub(bracket, text)
    stem, bare = _among_words(inside_out)
    return HeaderText(stem, (*mentions, *bare), tuple(unknown))


def _multiplied(text: str, factor: re.Match[str]) -> HeaderText | None:
    """A word such as "million" multiplies the header's unit, wherever each of them stands."""
    rest = analyse_header(re.sub(r"[(\[]\s*[)\]]", "", MULTIPLIER.sub(" ", text, 1)))
    word = factor[1] or factor[2]
    # Apart from the unit, "Mill" is more likely a name.
    is_beside = parse_measure(re.split(r"[)\]]", text[factor.start(2) :])[0]) if factor[2] else True
    if word.lower() in ("mill", "mil", "mille", "mn", "tis") and not is_beside:
        return None
    mentions = [
        Mention(measure, mention.certainty)
        for mention in rest.mentions
        if mention.certainty and (measure := multiplied(mention.measure, word))
    ]
    return HeaderText(rest.stem, tuple(mentions), rest.unknown) if mentions else None


def without_format(text: str) -> str:
    """A header without its brackets, and without a pattern such as dd.mm.yyyy."""
    bare = _BRACKETS.sub(lambda match: " " if is_annotation(match[1]) else match[0], text).strip()
    return "" if _FORMAT.fullmatch(bare) else bare


def is_annotation(text: str) -> bool:
    """Whether a header's row or bracket gives only a unit, a zone, a format or a stock remark."""
    stem = analyse_header(text).stem
    return not stem or (_is_remark(stem) and not stem.isdecimal())


def date_order_in(header: str) -> str | None:
    """The order of day, month and year that a header such as "Start (dd/mm/yy)" states."""
    match = re.search(r"(?i)\b(d+|m+|y+)[-/.](d+|m+|y+)[-/.](d+|m+|y+)\b", header)
    order = "".join(part[0] for part in match.groups()).lower() if match else ""
    return order if order in ("dmy", "mdy", "ymd") else None


def _is_time_word(text: str, measure: Measure) -> bool:
    """Alone, "Day" and "Hour" name a column more often than a unit."""
    return (
        measure.dimension == "time"
        and len(text) > 1
        and text.lower() != "min"
        and _is_doubtful(text)
    )


def _is_doubtful(word: str) -> bool:
    return bool(_DOUBTFUL.fullmatch(word))


def _is_remark(text: str) -> bool:
    words = re.findall(r"[^\W_]+", text.lower())
    is_step = re.fullmatch(r"(?i)\d+[ -]?(m|min|minutes?|h|hours?)", text)
    is_number = re.fullmatch(r"\d|(19|20)\d\d", text)
    return bool(is_step or is_number) or all(word in _QUALIFIERS for word in words)


def _among_words(text: str) -> tuple[str, list[Mention]]:
    text = _COMPOUND.sub("", _ATTACHED.sub(" ", text.strip()))
    tokens, mentions, stem = list(_TOKEN.finditer(text)), [], text
    for token in reversed(tokens):
        measure = parse_measure(token[0])
        doubtful = _is_doubtful(token[0])
        counted = re.search(r"(?<![^\W_])\d+[ -]?$", text[: token.start()])
        if not measure or (doubtful and token is not tokens[-1]):
            continue
        if counted and measure.dimension in ("time", "other"):
            continue
        first = token.start()
        scale = re.search(r"(?i)0[.,]0*1 ?$", text[:first])
        if scale and (scaled := parse_measure(text[scale.start() : token.end()])):
            measure, first = scaled, scale.start()
        mentions.append(Mention(measure, int(not doubtful)))
        stem = re.sub(r"(?i)\b(in|en|(?<= )u)\s*$", "", stem[:first]) + " " + stem[token.end() :]
    return stem.strip(), mentions[::-1]


def could_be_a_unit(text: str) -> bool:
    """Whether unknown text in brackets is too short, or too like a formula, to be a remark."""
    if MULTIPLIER.search(text):
        return True
    formula = r"(?i)\w/\w|\^|×|\d{3}|\b[a-z]{0,2}(w|wh|j|cal|btu)\b|watt|\bper\b"
    return len(text) <= 3 or bool(re.search(formula, text))


@dataclass(frozen=True)
class Clause:
    """A piece of a title, a preamble or a footer, with the units that it declares."""

    text: str
    measures: tuple[Measure, ...]

    def names(self, header: str) -> bool:
        name = fold(analyse_header(header.rpartition("\n")[2]).stem)
        words = [fold(word) for word in re.findall(r"[^\W_]+", self.text)]
        runs = ("".join(words[a:b]) for a in range(len(words)) for b in range(a + 1, a + 6))
        return bool(name) and name in runs


@lru_cache(maxsize=64)
def clauses_of(lines: tuple[str, ...]) -> list[Clause]:
    """The clauses of the lines around a table. An amount, as in "2 x 200 MW", declares no unit."""
    undotted = (
        MULTIPLIER.sub(lambda match: match[0].replace(".", ""), line[:1000]) for line in lines
    )
    pieces = [p for line in undotted for p in re.split(r"[;,](?=\s*[^\d\s])|\. ", line)]
    return [Clause(piece, tuple(_declared(piece))) for piece in pieces if piece.strip()]


def _declared(text: str) -> list[Measure]:
    text = text.replace('"', "").replace("&#176;", "°").strip(" #{}.")
    bracketed = [
        mention.measure
        for inside in _BRACKETS.finditer(text)
        if not re.match(r"\s*(?!0[.,]0*1\D|10+\D)\d", inside[1])
        for mention in analyse_header(inside[0]).mentions
    ]
    words = _BRACKETS.sub(" ", text).split()
    for at in range(len(words)):
        before = " ".join(words[:at])
        for length in (4, 3, 2, 1):
            phrase = " ".join(words[at : at + length])
            ends = at + length >= len(words)
            measure = parse_measure(phrase)
            if not measure or re.search(r"\d\W?$", before):
                continue
            declared = _DECLARES.search(before) and (at or ends)
            plain = not _is_doubtful(phrase) and measure.dimension not in ("time", "ratio")
            if (declared and (ends or not _is_doubtful(phrase))) or (ends and plain):
                return [*bracketed, measure]
    return bracketed

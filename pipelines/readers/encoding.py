"""Text of any encoding becomes UTF-8."""

import codecs
import re
from dataclasses import dataclass
from typing import NamedTuple

from ...transforms.schema.translations import EVENT_WORDS, HEADERS
from ...transforms.schema.vocabulary import fold
from ..errors import DataRefusedError
from .files import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class _Language:
    pages: tuple[str, ...]
    letters: str
    unlikely: str  # spellings that give a wrong code page away
    cities: str


# Statistical detectors need paragraphs. A table has a few names, so spelling has to decide.
_LANGUAGES = (
    _Language(
        ("cp1250",),
        "čćđšž",
        "[bcfgmpvz][ćđ][bcfgmps]|[bcfglmvz]č[bcfgmprst]",
        "Zagreb Belgrade Sarajevo Ljubljana Podgorica",
    ),
    _Language(("cp1250",), "áéíóöőúüű", "ő[aiou]|^jő|ő[^aeiouáé]{1,3}[aou]$|[aou].?ő", "Budapest"),
    _Language(
        ("cp1250",),
        "áäčďéěíĺľňóôřšťúůýž",
        "[bcfgkv]ř[^aáeéiíou]|[^aeiou]č[^aáeiíkn]",
        "Prague Bratislava",
    ),
    _Language(("cp1250",), "ąćęłńóśźż", "^.ł$", "Warsaw"),
    _Language(("cp1257", "cp1252"), "äõöüšž", "õ$|gy|sz|cs|zs|[aeiou][^aeiou]õ[^aeiu]", "Tallinn"),
    _Language(("cp1252",), "äöüßé", "$^", "Berlin Vienna Zurich Helsinki"),
    _Language(("cp1252",), "åäöæøé", "æ$|[aeiou]æ|æ[aeiou]", "Stockholm Oslo Copenhagen"),
    _Language(("cp1252",), "àâçéèêëîïôœùûü", "^è|è[aeiouk]|[aeou]è|iè$", "Paris Brussels Rome"),
    _Language(("cp1252",), "áâãàçéêíñóôõúü", "õ[^e]", "Madrid Lisbon"),
)
CODE_PAGES = ("cp1252", "cp1250", "cp1257", "cp1256")
_LATIN_PAGES = CODE_PAGES[:3]
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_SIGNS = "°²³µ§€–—‘’“”„«»×±·…\xa0"
_SAMPLE_WORDS = 2_000
_KNOWN_WORDS = {
    fold(word)
    for names in (*HEADERS.values(), *EVENT_WORDS.values())
    for name in names
    for word in name.split()
}
_PERSIAN_WORDS = {fold(word) for word in ("واحد", "تاریخ", "شروع", "پایان", "ظرفیت", "نیروگاه")}


class UnknownEncodingError(DataRefusedError):
    pass


def to_utf8(source: Source, declared: str | None, timezone: str) -> tuple[bytes, str]:
    """The text as UTF-8, and the encoding that it had."""
    data = source.data
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(data)
    if encoding is None:
        # Files of one input may differ, and a code page almost never reads as valid UTF-8.
        if data.isascii() or _is_utf8(data):
            return data, "utf-8"
        encoding = declared or _code_page(source, timezone)
    try:
        return data.decode(encoding).encode(), encoding
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataRefusedError(
            f"{source.name}, row {line}: the text is not {encoding}. Save the file as UTF-8, or "
            "correct `encoding` for this input."
        ) from None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 3 and not head[1 - offset :: 2].count(0):
            return name
    return None


def _code_page(source: Source, timezone: str) -> str:
    accented = b"\n".join(line for line in source.data.splitlines() if not line.isascii())
    words = list(dict.fromkeys(_WORD.findall(accented[:5_000_000])))[:_SAMPLE_WORDS]
    if sum(map(_is_utf8, words)) * 2 >= len(words) or any(
        _is_utf8(w) and len(w) > 5 for w in words
    ):
        stray = next(word[0] for word in _WORD.finditer(accented) if not _is_utf8(word[0]))
        raise _refusal(source, stray, "the file mixes UTF-8 with another encoding")

    # Any Cyrillic word is some Persian letters too, so Persian needs its zone or a known header.
    persian = {fold(word.decode("cp1256")) for word in words}
    is_unlatin = sum(not re.search(rb"[A-Za-z]", word) for word in words) > 0.75 * len(words)
    if is_unlatin and (timezone == "Asia/Tehran" or persian & _PERSIAN_WORDS):
        return "cp1256"
    scores = {page: _score(words, page, timezone) for page in _LATIN_PAGES}
    best = max(scores.values())
    winners = [page for page in _LATIN_PAGES if scores[page] == best]
    known = {
        page: sum(fold(word.decode(page, "replace")) in _KNOWN_WORDS for word in words)
        for page in winners
    }
    winners = [page for page in winners if known[page] == max(known.values())]
    for word in words:
        readings = {word.decode(page, "replace"): page for page in reversed(winners)}
        if len(readings) > 1:
            options = " or ".join(f'"{text}" ({page})' for text, page in readings.items())
            raise _refusal(source, word, f"a name may be {options}")
    shared = all(len({w.decode(page, "replace") for page in _LATIN_PAGES[:2]}) == 1 for w in words)
    if best.in_any_language < 0.75 * len(words) and not shared:
        from charset_normalizer import from_bytes

        guess = from_bytes(accented[:100_000]).best()
        hint = f" (it may be {guess.encoding})" if guess else ""
        raise _refusal(source, words[0], f"the encoding cannot be told{hint}")
    return winners[0]


class _Score(NamedTuple):
    """How well a code page reads a file's accented words."""

    in_any_language: int
    in_best_language: int
    is_spoken_in_zone: bool


def _score(words: list[bytes], page: str, timezone: str) -> _Score:
    texts = [word.decode(page, "replace") for word in words]
    languages = [language for language in _LANGUAGES if page in language.pages]
    fits = [[_fits(text, language) for text in texts] for language in languages]
    city = timezone.rpartition("/")[2]
    most, is_spoken = max(
        (sum(fit), city in language.cities.split())
        for fit, language in zip(fits, languages, strict=True)
    )
    return _Score(
        in_any_language=sum(map(any, zip(*fits, strict=True))),
        in_best_language=most,
        is_spoken_in_zone=is_spoken,
    )


def _fits(word: str, language: _Language) -> bool:
    lower = word.lower()
    return (
        all(c.isascii() or c in language.letters or c in _SIGNS for c in lower)
        and not re.search(language.unlikely, lower)
        and not re.search(r"[^\W\d_]{2}[°²³§×±·][a-z]|[°²³§×±·][a-z]{3}", lower)
    )


def _refusal(source: Source, word: bytes, cause: str) -> UnknownEncodingError:
    row = source.data.count(b"\n", 0, source.data.find(word)) + 1
    return UnknownEncodingError(
        f"{source.name}, row {row}: {cause}. Save the file as UTF-8, or set encoding for this "
        'input, such as encoding = "cp1252" for western Europe or "cp1250" for central.'
    )

"""What all sections of the study file share."""

from difflib import get_close_matches
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

Fraction = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )


def nearest(word: str, choices: list[str]) -> str:
    """A sentence that suggests the nearest choice, or lists them."""
    close = get_close_matches(word, choices, 1)
    if close:
        return f'Did you mean "{close[0]}"?'
    return f"The choices are: {', '.join(choices)}." if 0 < len(choices) <= 30 else ""


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = nearest(name, sorted(available_timezones())) or 'Write it like "Europe/Zagreb".'
        raise ValueError(f'"{name}" is not a time zone. {hint}') from None
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]

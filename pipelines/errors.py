"""The ways in which a run stops on purpose. Each message names the cause and the cure."""

import re
from collections.abc import Iterator
from contextlib import contextmanager


class FirmcapError(Exception):
    """A run or a command stopped on purpose."""

    exit_status = 1


class DataRefusedError(FirmcapError):
    """The inputs cannot give figures that deserve trust. Nothing was published."""


class PassingFaultError(DataRefusedError):
    """A file cannot be read or written just now. Only these are retried."""


class UsageError(FirmcapError):
    """The command or the study file is wrong."""

    exit_status = 2


@contextmanager
def about(place: str) -> Iterator[None]:
    """Name the place in any refusal. The models refuse with ValueError."""
    try:
        yield
    except FirmcapError as error:
        raise type(error)(f"{place}: {error}") from None
    except ValueError as error:
        raise DataRefusedError(f"{place}: {error}") from None


def printable(text: object) -> str:
    """Users' text, with nothing that a terminal would take for a control code."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", " ", str(text))

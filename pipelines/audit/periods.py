"""A release's window, and the months, quarters and years that it has figures for."""

import re
from collections.abc import Iterable
from datetime import date

from ...transforms.window import Window
from ..errors import UsageError
from ..release.reading import Release

# The finest first. The whole window, `total`, is in every release.
PERIOD_PATTERNS = {"month": r"\d{4}-\d\d", "quarter": r"\d{4}-Q\d", "year": r"\d{4}"}


def window_of(release: Release) -> Window | None:
    """None for a study with no dated records."""
    if not (days := release.manifest["window"]):
        return None
    start, end = (date.fromisoformat(days[side]) for side in ("start", "end"))
    return Window(start, end, release.manifest["timezone"])


def periods_of_kind(periods: Iterable[str], kind: str) -> list[str]:
    return [period for period in periods if re.fullmatch(PERIOD_PATTERNS[kind], period)]


def unknown_period(period: str, known: list[str]) -> UsageError:
    """The error for a period that is not among those of `unit_indices` or `fleet_indices`."""
    for kind in PERIOD_PATTERNS:
        if periods_of_kind([period], kind) and not periods_of_kind(known, kind):
            return UsageError(
                f'The release has no period "{period}", because it has no figures by {kind}. Add '
                f'"{kind}" to periods in [study], and run the study again.'
            )
    examples = [name for kind in PERIOD_PATTERNS for name in periods_of_kind(known, kind)[-1:]]
    choices = ", or a period such as " + " or ".join(examples) if examples else ""
    return UsageError(f'The release has no period "{period}". Write total{choices}.')

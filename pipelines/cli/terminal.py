"""Progress and plain text. Users' text is never taken for markup or control codes."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import printable


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal; a line for each step in a log."""
    if not sys.stderr.isatty():
        began = time.monotonic()
        yield lambda step: print(
            f"[{time.monotonic() - began:5.1f} s] {printable(step)}", file=sys.stderr
        )
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        line = display.add_task("load")
        yield lambda step: display.update(line, description=printable(step))

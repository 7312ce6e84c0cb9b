"""Progress and plain text. Users' text is never taken for markup or control codes."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...models.progress import Advance, showing
from ..errors import printable
from ..progress import bars_as_lines

# Shorter work gets no bar, which would only flicker.
_BAR_AFTER_S = 0.5


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives what to call with each step's name. Long work within a step shows the time left.

    A terminal gets a spinner and bars, and a log gets lines.
    """
    if sys.stderr.isatty():
        with _spinner_and_bars() as step:
            yield step
        return
    began = time.monotonic()

    def line(text: str) -> None:
        say(f"[{time.monotonic() - began:5.1f} s] {text}")

    with showing(bars_as_lines(line)):
        yield line


@contextmanager
def _spinner_and_bars() -> Iterator[Callable[[str], None]]:
    from rich import progress as columns
    from rich.console import Console, Group
    from rich.live import Live

    console = Console(stderr=True)
    text = columns.TextColumn("{task.description}", markup=False)
    steps = columns.Progress(
        columns.SpinnerColumn(), columns.TimeElapsedColumn(), text, console=console
    )
    bars = columns.Progress(
        columns.TextColumn("  {task.description}", markup=False),
        columns.BarColumn(),
        columns.TaskProgressColumn(),
        columns.TimeRemainingColumn(),
        columns.TextColumn("left"),
        console=console,
    )

    @contextmanager
    def bar(what: str, total: float | None) -> Iterator[Advance]:
        task, began = bars.add_task(printable(what), total=total, visible=False), time.monotonic()

        def advance(amount: float = 1, total: float | None = None) -> None:
            is_long = time.monotonic() - began >= _BAR_AFTER_S
            bars.update(task, advance=amount, total=total, visible=is_long)

        try:
            yield advance
        finally:
            bars.remove_task(task)

    line = steps.add_task("load")
    live = Live(Group(steps, bars), console=console, transient=True, refresh_per_second=5)
    with live, showing(bar):
        yield lambda step: steps.update(line, description=printable(step))

"""Progress and plain text. Users' text is never taken for markup or control codes."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...models.progress import showing
from ..errors import printable
from ..progress import Work, bars_as_lines, nested_bars

# Shorter work gets no bar, which would only flicker.
_BAR_AFTER_S = 0.5


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives what to call with each step's name. Long work within a step shows the time left.

    A terminal gets a spinner and bars, and a log gets lines.
    """
    try:
        with _spinner_and_bars() if sys.stderr.isatty() else _lines() as step:
            yield step
    except KeyboardInterrupt:
        say("Stopped. A release is published whole or not at all, so the output folder is sound.")
        raise


@contextmanager
def _lines() -> Iterator[Callable[[str], None]]:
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

    tasks: dict[Work, columns.TaskID] = {}

    def update(work: Work) -> None:
        if work not in tasks and time.monotonic() - work.began >= _BAR_AFTER_S:
            if work.whole:
                update(work.whole)
            tasks[work] = bars.add_task(printable(work.what), total=work.total)
            bars.reset(tasks[work], completed=work.completed)  # type: ignore[arg-type]
        if work in tasks:
            bars.update(tasks[work], completed=work.completed, total=work.total)

    def finish(work: Work) -> None:
        if work in tasks:
            bars.remove_task(tasks.pop(work))

    line = steps.add_task("load")
    live = Live(Group(steps, bars), console=console, transient=True, refresh_per_second=5)
    with live, showing(nested_bars(update, finish, time.monotonic)):
        yield lambda step: steps.update(line, description=printable(step))

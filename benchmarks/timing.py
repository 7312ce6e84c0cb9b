"""What the benchmarks share. Each sets firmcap beside its yardstick in one run."""

import os
import platform
import resource
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from firmcap.pipelines import run

ROOT = Path(__file__).parent.parent


def best(
    work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The least of several times, in seconds."""
    times = []
    for _ in range(repeats):
        began = clock()
        work()
        times.append(clock() - began)
    return min(times)


def timed_run(
    study: Path, out: Path, clock: Callable[[], float] = time.perf_counter
) -> dict[str, float]:
    """The seconds in each step of a run with no orchestrator."""
    marks = [("start", clock())]
    run(study, out, direct=True, progress=lambda step: marks.append((step, clock())))
    seconds: dict[str, float] = {}
    for (step, began), (_, end) in pairwise([*marks, ("end", clock())]):
        seconds[step] = seconds.get(step, 0) + end - began
    return seconds


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )


def heading(title: str) -> None:
    print(
        f"\n## {title} ({os.cpu_count()} cores, {platform.machine()}, Python"
        f" {platform.python_version()})"
    )


def against(
    what: str, value: float, *, at_most: float | None = None, at_least: float | None = None
) -> None:
    met = value <= at_most if at_most else value >= (at_least or 0)
    target = f"at most {at_most:g}" if at_most else f"at least {at_least:g}"
    print(f"{what}: {value:,.2f} (target {target}: {'met' if met else 'MISSED'})")

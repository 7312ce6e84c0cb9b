"""Long work shows how far it is, and how long it has left."""

import io
import re
import time

import pytest

from firmcap.models.progress import progress_bar, showing, tracked
from firmcap.pipelines.cli import terminal
from firmcap.pipelines.progress import bars_as_lines


def test_a_log_gets_the_time_left_every_ten_seconds_and_nothing_for_short_work():
    lines, now = [], [0.0]
    with showing(bars_as_lines(lines.append, lambda: now[0])):
        for _ in tracked(range(3), "short", 3):
            now[0] += 1
        for _ in tracked(range(8), "simulate", 8):
            now[0] += 4
        with progress_bar("rows", None) as advance:
            now[0] += 11
            advance(1500)
    # After 3 and 6 of 8 parts of 4 s each, 20 s and 8 s are left.
    assert lines == [
        "simulate: 38%, about 0:00:20 left",
        "simulate: 75%, about 0:00:08 left",
        "rows: 1,500 so far",
    ]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_a_bar_with_the_time_left(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    drawn = re.compile(r"simulate \[years\].*━.*%.*\d:\d\d:\d\d.* left")
    with terminal.progress(), progress_bar("simulate [years]", 1000) as advance:
        for _ in range(999):
            advance()
            time.sleep(0.02)
            if drawn.search(screen.getvalue()):
                break
    assert drawn.search(screen.getvalue())


def test_the_time_left_is_that_of_the_whole_work_and_not_of_its_part():
    lines, now = [], [0.0]
    with showing(bars_as_lines(lines.append, lambda: now[0])):
        for _ in tracked(range(4), "system", 4):
            for _ in tracked(range(10), "years", 10):
                now[0] += 2
    # The whole takes 80 s, and there is a line after every 10 s.
    left_s = [
        60 * int(m) + int(s) for m, s in re.findall(r"system: .* 0:(\d+):(\d+)", "\n".join(lines))
    ]
    assert left_s == pytest.approx([70, 60, 50, 40, 30, 20, 10, 0], abs=2)

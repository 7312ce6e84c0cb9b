"""A whole `firmcap demo` against an empty Prefect flow. Neither has a server waiting."""

import os
import subprocess
import sys
import tempfile

import numpy as np
from timing import against, best, heading

from firmcap.pipelines.startup import switch_off_telemetry

EMPTY_FLOW = "from prefect import flow\n@flow\ndef empty(): pass\nempty()"


def seconds(*words: str) -> float:
    return best(
        lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True), 1
    )


def demo(*flags: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return seconds("-m", "firmcap.pipelines.cli", "demo", folder, *flags)


if __name__ == "__main__":
    heading("Start-up")
    switch_off_telemetry()
    with tempfile.TemporaryDirectory() as home:
        os.environ.pop("PREFECT_API_URL", None)
        os.environ |= {
            "PREFECT_HOME": home,
            "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
        }
        print(f"The first run, which sets up Prefect's database: {demo():.1f} s")
        empty, full = np.median([(seconds("-c", EMPTY_FLOW), demo()) for _ in range(3)], axis=0)
    help_s = seconds("-m", "firmcap.pipelines.cli", "--help")
    print(
        f"The example {full:.1f} s, with --direct {demo('--direct'):.1f} s; --help {help_s:.1f} s;"
        f" an empty flow {empty:.1f} s"
    )
    against("The example over the empty flow", full / empty, at_most=2)

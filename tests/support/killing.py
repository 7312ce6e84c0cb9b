"""A run in a process of its own. Importing this loads all that the run needs, to fork from."""

import os
import signal
import sys

import obstore  # noqa: F401

from firmcap.pipelines import FirmcapError, run
from firmcap.pipelines.sources import web
from firmcap.pipelines.steps import job
from firmcap.pipelines.validation.suites import great_expectations

great_expectations()
web._certificates()


def doomed_run(folder, environment, renames):
    """It kills itself before that many renames, which are how every file comes to count."""

    def count(event, _):
        nonlocal renames
        if event == "os.rename" and not (renames := renames - 1):
            os.kill(os.getpid(), signal.SIGKILL)

    os.environ.update(environment)
    job.write_reports = lambda *_: None
    sys.addaudithook(count)
    try:
        run(folder, folder / "out", direct=True)
    except FirmcapError as error:
        print(error, file=sys.stderr)
        sys.exit(3)

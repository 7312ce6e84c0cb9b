import os
import sys
from functools import wraps

import pytest
from hypothesis import HealthCheck, settings

from firmcap.pipelines import run
from firmcap.pipelines.cli import main
from firmcap.pipelines.report.writing import write_reports
from firmcap.pipelines.steps import job
from firmcap.pipelines.study.starters import write_example
from support import settled
from support.servers import bucket, postgres, s3, serve, sftp  # noqa: F401

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 15)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_prefect_home(tmp_path_factory):
    """No test may touch the developer's Prefect profile, database or server."""
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))


@pytest.fixture(autouse=True)
def _reports_only_where_they_are_read(request, monkeypatch):
    """They take a quarter of a small run, and the tests make hundreds."""
    if not request.node.get_closest_marker("reports"):
        monkeypatch.setattr(job, "write_reports", wraps(job.write_reports)(lambda *_: None))


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The example study's release."""
    folder = tmp_path_factory.mktemp("example")
    write_example(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "write_reports", write_reports)
        return run(settled(folder), folder / "out", direct=True)


@pytest.fixture
def firmcap(capsys, monkeypatch):
    """The command line, in this process. It gives the status and the two outputs."""

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["firmcap", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call

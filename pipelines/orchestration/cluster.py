"""Groups of units and simulated years, as Prefect tasks on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from ..archive.fingerprint import code_digest
from ..errors import FirmcapError, UsageError
from ..steps.runners import R
from ..threads import in_order


class Sealed:
    """Prefect searches arguments and results for futures. It leaves this class alone."""

    def __init__(self, content: Any) -> None:
        self.content = content


@task(name="part", cache_policy=NO_CACHE, persist_result=False)
def run_part(call: Sealed) -> Sealed:
    """A group of units, or a range of simulated years."""
    return Sealed(call.content())


@dataclass
class DaskCluster:
    runner: Any
    threads: int

    def __call__(self, work: Callable[[Any], R], items: Iterable[Any]) -> Iterator[R]:
        def submit(item: Any) -> Any:
            return self.runner.submit(run_part, {"call": Sealed(partial(work, item))})

        return (sealed.content for sealed in in_order(submit, items, self.threads))


@contextmanager
def dask_cluster(address: str | None) -> Iterator[DaskCluster | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise UsageError(
            '--dask needs the dask extra. Install it in the checkout with: pip install ".[dask]"'
        ) from None
    try:
        with Client(address, timeout=10, set_as_default=False) as client:
            threads, digests = sum(client.nthreads().values()), client.run(code_digest)
    except (OSError, ValueError, ImportError) as error:
        raise FirmcapError(
            f"The Dask cluster at {address} cannot be used ({error}). Check the address, and that "
            "firmcap is installed on the scheduler and the workers."
        ) from None
    if not threads:
        raise FirmcapError(f"The Dask cluster at {address} has no workers. Start some.")
    if other := sorted(worker for worker, digest in digests.items() if digest != code_digest()):
        raise FirmcapError(
            f"The Dask worker {other[0]} has another version of firmcap or of its numerical "
            "libraries, and might give other figures. Install the same versions everywhere."
        )
    with DaskTaskRunner(address=address) as runner:
        yield DaskCluster(runner, threads)

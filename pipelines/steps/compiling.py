"""The simulation's first compilation, in a process beside the run's first steps.

That process fills numba's cache, from which the run then loads. Run as a module, this is it.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...models import adequacy
from ..archive.fingerprint import code_digest, digest
from ..study.settings import Study


def _marker() -> Path:
    """It lies in numba's cache, and says that this code's simulation is there too."""
    cache = os.environ.get("NUMBA_CACHE_DIR") or Path(adequacy.__file__).parent / "__pycache__"
    return Path(cache, f"compiled-{digest(code_digest(), sys.version, __file__)[:16]}")


def _is_loaded() -> bool:
    return f"{adequacy.__name__}.simulation" in sys.modules


@contextmanager
def compiling_meanwhile(study: Study) -> Iterator[Callable[[], None] | None]:
    """Gives a step that waits for the compilation, or None if none is needed."""
    if not study.needs_simulation or _is_loaded() or _marker().exists():
        yield None
        return
    command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:

        def compile_the_models() -> None:
            """Once after an installation. If the other process fails, the run compiles all."""
            from ...models.adequacy.warm_up import compile_exact
            from ...models.planning.warm_up import compile_scheduling

            compile_exact()
            if study.adequacy and study.adequacy.schedule_maintenance:
                compile_scheduling()
            process.wait()

        try:
            yield compile_the_models
        finally:
            process.kill()


if __name__ == "__main__":
    from ...models.adequacy.warm_up import compile_simulation

    compile_simulation()
    with suppress(OSError):
        _marker().touch()

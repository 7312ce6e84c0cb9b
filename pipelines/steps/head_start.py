"""What a run can do before Prefect and Great Expectations are ready.

Local files are parsed at once, so that a mistake in their layout is reported without waiting. The
job takes those rows only if the files that it then archives have the same hashes.
"""

import time
from dataclasses import dataclass
from pathlib import Path

from ..archive.arrivals import FileState, gather_files, local_paths
from ..archive.store import InputFile
from ..errors import FirmcapError, PassingFaultError
from ..readers.grid import LayoutError
from ..study.settings import Study
from .reading import ParsedInputs, parse_inputs

# How long a file must have stood still, in a run that someone is waiting for.
SETTLE_S = 1.0
# This much is parsed in a fraction of a second.
_SMALL_BYTES = 10_000_000


@dataclass
class HeadStart:
    """`out` is the run's output folder, which is only read here."""

    study: Study
    out: Path | None
    _is_done: bool = False
    _files: list[InputFile] | None = None
    _parsed: ParsedInputs | None = None

    def parse(self, *, only_if_small: bool = False) -> None:
        """Raises what the run would, unless the cause may be a file that is still being written."""
        study = self.study
        if self._is_done or study.frames:
            return
        before = self._states()
        if only_if_small and sum(state.size for state in before.values()) > _SMALL_BYTES:
            return
        self._is_done = True
        local = study.model_copy(update={"inputs": [s for s in study.inputs if s.is_local]})
        try:
            files = gather_files(local, self.out, settle_s=0, archive=False)
            parsed = parse_inputs(local, files, self.out)
        except (PassingFaultError, OSError):
            return
        except FirmcapError as error:
            if self._is_final(error, before):
                raise
            return
        if len(local.inputs) == len(study.inputs):
            self._files, self._parsed = files, parsed

    def take(self, files: list[InputFile]) -> ParsedInputs | None:
        """What was parsed, if it is of these very files."""
        parsed, self._parsed = self._parsed, None
        is_same = [file.entry for file in self._files or []] == [file.entry for file in files]
        return parsed if is_same else None

    def _states(self) -> dict[Path, FileState]:
        return {path: FileState.of(path) for path in local_paths(self.study, self.out).values()}

    def _is_final(self, error: FirmcapError, before: dict[Path, FileState]) -> bool:
        """A new file that is damaged may only be unfinished. A wrong header stays wrong."""
        if self._states() != before:
            return False
        settle_s = self.study.validation.settled_after_s(SETTLE_S)
        new = [
            path for path, state in before.items() if abs(time.time() - state.modified) < settle_s
        ]
        return not new or (isinstance(error, LayoutError) and all(map(_is_past_its_header, new)))


def _is_past_its_header(path: Path) -> bool:
    """Whether it has a whole second line. A workbook that is cut off is no `LayoutError`."""
    with path.open("rb") as stream:
        return stream.read(1 << 16).count(b"\n") >= 2

"""A past release, computed again from its manifest and the archive."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..archive.store import InputFile, archived, keep, sha256_of
from ..errors import DataRefusedError, UsageError
from ..release.publishing import exclusive
from ..release.reading import Release, release_ids
from ..release.upkeep import archive_faults
from ..study.load import parse_study
from ..study.settings import DELIVERY_SECTIONS
from .job import Inputs, Options, build_release
from .runners import Runner


@dataclass(frozen=True)
class Rebuilt:
    """`differing` names the tables that are not what the original's manifest says they were."""

    original: Release
    release: Release
    differing: list[str]


def rebuild_release(original: Release, dest: Path, run: Runner) -> Rebuilt:
    out = original.out
    if not original.has_archive:
        raise UsageError("A rebuild needs the archive, which is in the run's output folder alone.")
    if faults := archive_faults(out, original):
        raise DataRefusedError(
            f"Release {original.id} cannot be rebuilt. {' '.join(faults[:5])} Restore "
            f"{out / 'archive'} from a backup."
        )
    if release_ids(dest):
        raise UsageError(f"{dest} holds releases already. Give --dest an empty folder.")
    settings = {
        k: v for k, v in original.manifest["settings"].items() if k not in DELIVERY_SECTIONS
    }
    study = parse_study(settings, f"Release {original.id}")
    study.at(datetime.fromisoformat(original.manifest.get("as_of", original.manifest["published"])))
    sources = original.manifest.get("sources", [])
    study.having_seen(
        {source["input"]: datetime.fromisoformat(source["seen"]) for source in sources}
    )
    down = [source["input"] for source in sources if source["down"]]
    with exclusive(dest, lambda: run.say(f"waiting for another run in {dest}")):
        files = []
        for entry in original.manifest["inputs"]:
            copy = keep(dest, archived(out, entry["sha256"]).read_bytes(), entry["sha256"])
            files.append(
                InputFile(entry["input"], entry["path"], copy, entry["bytes"], entry["sha256"])
            )
        inputs = Inputs(files, original.manifest["warnings"], down)
        release = build_release(study, inputs, dest, Options(), run)
    differing = [name for name in original if not _same(original, release, name)]
    return Rebuilt(original, release, differing)


def _same(old: Release, new: Release, table: str) -> bool:
    """Another version of the Parquet library writes the same rows as other bytes."""
    file = f"{table}.parquet"
    if old.manifest["files"][file] == new.manifest["files"].get(file):
        return True
    if table not in new or sha256_of(old.path / file) != old.manifest["files"][file]:
        return False
    before = old[table]
    return before.equals(new[table][list(before.columns)])

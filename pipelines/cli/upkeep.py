"""What `verify` and `rebuild` print. Either ends with status 1 if it finds a difference."""

from pathlib import Path

from ..errors import DataRefusedError, printable
from ..release.reading import MANIFEST, open_release
from ..release.upkeep import verify
from .terminal import progress


def verify_releases(out: str, release_id: str | None) -> None:
    chosen = [release_id] if release_id else _every_id(out)
    damaged = 0
    for release in (open_release(out, name) for name in chosen):
        faults = verify(release)
        damaged += bool(faults)
        whole = f"its {len(release.manifest['files'])} files match their hashes."
        print(f"Release {release.id}: {'damaged.' if faults else whole}")
        for fault in faults:
            print(f"  {printable(fault)}")
    if damaged:
        raise DataRefusedError(
            f"{damaged} of {len(chosen)} releases failed. Restore the files from a backup; or, if "
            "the archive is whole, compute them again with firmcap rebuild."
        )


def _every_id(out: str) -> list[str]:
    """A release's own folder stands for itself alone."""
    return ["latest"] if (Path(out) / MANIFEST).is_file() else open_release(out).history()


def rebuild_and_compare(out: Path, dest: Path, release_id: str) -> None:
    from ..api import rebuild

    with progress() as step:
        done = rebuild(out, dest, release_id, progress=step)
    old, new = done.original, done.release
    print(f"Rebuilt release {old.id} in {new.path}")
    if done.differing:
        libraries = ", ".join(
            f"{name} {version}" for name, version in old.manifest["libraries"].items()
        )
        raise DataRefusedError(
            f"These tables differ from the original's: {', '.join(done.differing)}. It was made "
            f"by firmcap {old.manifest['product_version']} with {libraries}. Install those to get "
            "it exactly."
        )
    print(f"All {len(old)} tables are the same as the original's.")

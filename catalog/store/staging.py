"""Each build's own folder for unfinished files.

A build holds a lock for as long as its folder exists. So a folder whose lock is free was left
by a build that was killed, and only such a folder is swept away by others.
"""

import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pamatlas.catalog.store.manifest import MANIFEST, RECEIPTS
from pamatlas.catalog.store.storage import locked

_NAME = re.compile(r"staging-[0-9a-f]{32}")


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """Give a build its folder, and remove it whatever happens. That stops the build's writers."""
    staging = _fresh(folder.absolute() / RECEIPTS)
    created = [path for path in staging.parents if not path.exists()]
    try:
        staging.parent.mkdir(parents=True, exist_ok=True)
        with _owning(staging):
            staging.mkdir()
            yield staging
    finally:
        # A build that was refused leaves nothing behind.
        with suppress(OSError):
            for path in [] if (folder / MANIFEST).exists() else created:
                path.rmdir()


def sweep(folder: Path) -> None:
    """Remove the staging folders of builds that are no longer running."""
    for path in (folder / RECEIPTS).iterdir():
        if _NAME.fullmatch(path.name):
            with suppress(OSError), _owning(path):
                pass


@contextmanager
def _owning(staging: Path) -> Iterator[None]:
    """Hold a folder's lock, and then remove both. A lock that is taken raises an OSError."""
    lock = staging.with_suffix(".lock")
    with locked(lock, seconds=0):
        try:
            yield
        finally:
            with suppress(OSError):
                # Renaming comes first, so that no writer can add a file during the removal.
                staging = staging.rename(_fresh(staging.parent))
            shutil.rmtree(staging, ignore_errors=True)
            with suppress(OSError):
                lock.unlink()


def _fresh(receipts: Path) -> Path:
    return receipts / f"staging-{uuid.uuid4().hex}"

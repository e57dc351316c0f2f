"""Files that appear whole or not at all, even after a power cut, and the locks between builds."""

import errno
import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, SoftFileLock

# How a file system says that it cannot lock, or cannot sync.
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def sha256(path: Path) -> str:
    """Hash a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def publish(draft: Path, target: Path) -> None:
    """Rename a finished file. Its bytes reach the disk first, and its new name before we return."""
    _sync(draft, os.O_RDWR)
    draft.replace(target)
    if os.name == "posix":
        _sync(target.parent, os.O_RDONLY)


def write_json(document: object, target: Path, draft: Path) -> None:
    """Write a document as `draft`, and publish it."""
    draft.write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    publish(draft, target)


@contextmanager
def locked(path: Path, seconds: float) -> Iterator[None]:
    """Hold a lock, or raise `filelock.Timeout` after waiting so long for it.

    Where the file system has no locks, a file stands for the lock as long as it exists.
    """
    with ExitStack() as held:
        try:
            # In some releases, filelock's own fallback deletes the file of the lock's holder.
            held.enter_context(FileLock(path, timeout=seconds, fallback_to_soft=False))
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            held.enter_context(SoftFileLock(f"{path}.held", timeout=seconds))
        yield


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
    finally:
        os.close(descriptor)

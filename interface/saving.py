"""Writing files that appear whole or not at all, even after a power cut."""

import errno
import os
import secrets
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pamatlas.arguments import user_path
from pamatlas.errors import RequestError

# How a file system says that it cannot lock, or cannot sync.
UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def check_place(file: str | os.PathLike[str], kind: str, endings: Sequence[str]) -> Path:
    """Return where a file goes, or refuse the place before any work is done.

    >>> check_place("best.pdf", "a file of levels", [".csv", ".xlsx"])
    Traceback (most recent call last):
    pamatlas.RequestError: best.pdf: the name of a file of levels ends in .csv or .xlsx
    """
    path = user_path(kind, file)
    if path.suffix.lower() not in endings:
        choice = f"{', '.join(endings[:-1])} or {endings[-1]}"
        raise RequestError(f"{file}: the name of {kind} ends in {choice}")
    try:
        place = Path(os.path.realpath(path))
        if not place.parent.is_dir():
            cause = f"there is no folder {path.parent}"
        elif place.exists() and not place.is_file():
            cause = "it is a folder" if place.is_dir() else "it is not an ordinary file"
        elif not all(os.access(p, os.W_OK) for p in (place, place.parent) if p.exists()):
            cause = "permission denied"
        else:
            return path
    except OSError as error:
        cause = str(error.strerror)
    raise RequestError(f"{file} cannot be written: {cause}")


def write_whole(path: Path, content: bytes) -> None:
    """Leave an earlier file as it is, unless the new one can be written to its end."""
    place = Path(os.path.realpath(path))
    draft = place.with_name(f".pamatlas-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
        if place.exists():
            draft.chmod(place.stat().st_mode)
        publish(draft, place)
    except OSError as error:
        raise RequestError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def publish(draft: Path, target: Path) -> None:
    """Rename a finished file. Its bytes reach the disk first, and its new name before we return."""
    _sync(draft, os.O_WRONLY)
    draft.replace(target)
    if os.name == "posix":
        # A folder may take files without letting itself be read.
        with suppress(PermissionError):
            _sync(target.parent, os.O_RDONLY)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise
    finally:
        os.close(descriptor)

"""Telling a lack of memory from other failures. Libraries report it as errors of every type."""

import errno
import re

_PHRASES = re.compile(
    r"bad_alloc|out of memory|not enough memory|(cannot|unable to|failed to) allocate"
    r"|allocation (error|fail)|alloc of size|failed to map segment|cannot map zero-fill"
    r"|can't start new thread|failed to launch worker thread",
    re.IGNORECASE,
)


def lacks_memory(error: BaseException | None) -> bool:
    """Tell whether an error, or one that led to it, says that memory ran out."""
    if error is None:
        return False
    return (
        isinstance(error, MemoryError)
        or getattr(error, "errno", None) == errno.ENOMEM
        or bool(_PHRASES.search(str(error)))
        or lacks_memory(error.__cause__ or error.__context__)
    )


def blames_the_file(error: Exception) -> bool:
    """Tell whether a Parquet reader failed on a file's bytes, and not on the machine's state."""
    return not lacks_memory(error) and getattr(error, "errno", None) is None

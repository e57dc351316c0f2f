"""What pamatlas raises and warns of, and how a message names an option.

Tracebacks and pickles call the classes by their public names.
"""

import inspect
import warnings
from contextvars import ContextVar

ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


class RequestError(ValueError):
    """A request that cannot be carried out as it stands. The message names the cause.

    Examples
    --------
    >>> import pamatlas
    >>> pamatlas.patterns(5)
    Traceback (most recent call last):
    pamatlas.RequestError: M must be an even number of points, at least 2, not 5
    """

    __module__ = "pamatlas"


class CheckError(ValueError):
    """A catalog is unfinished or damaged, or a result disagrees with its independent count.

    Examples
    --------
    >>> import pamatlas
    >>> issubclass(pamatlas.CheckError, ValueError)
    True
    """

    __module__ = "pamatlas"


class InputWarning(UserWarning):
    """An input was taken in one way, and may have been meant in another.

    The message names the doubt, and how to settle it.

    Examples
    --------
    >>> import pamatlas
    >>> issubclass(pamatlas.InputWarning, UserWarning)
    True
    """

    __module__ = "pamatlas"


def warn(message: str) -> None:
    """Issue an `InputWarning`, as from the line that called pamatlas."""
    depth, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "pamatlas":
        depth, frame = depth + 1, frame.f_back
    warnings.warn(message, InputWarning, stacklevel=depth)


def in_callers_words(*, python: str, command: str) -> str:
    """Choose the advice that the caller can follow."""
    return command if ON_COMMAND_LINE.get() else python


def option(keyword: str, value: object = None) -> str:
    """Spell an option for a message: as a flag on the command line, and else as a keyword.

    >>> option("max_alpha1", 30), option("overwrite", True), option("table", "alphas")
    ('max_alpha1=30', 'overwrite=True', "table='alphas'")
    """
    flag = "--" + keyword.removesuffix("_db").replace("_", "-")
    if value is None:
        return in_callers_words(python=keyword, command=flag)
    typed = flag if value is True else f"{flag} {value}"
    return in_callers_words(python=f"{keyword}={value!r}", command=typed)

"""The program as a process: its arguments, streams, signals and limits, and how it ends.

A result that cannot be printed ends the command. A note that cannot be printed is dropped.
"""

import atexit
import errno
import gc
import io
import logging
import os
import re
import signal
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from contextvars import copy_context
from functools import cache
from typing import Any, NoReturn, TextIO

import typer

from pamatlas.catalog.run.resources import lacks_memory, ulimits_left
from pamatlas.cli.output import PLAIN_LETTERS, note
from pamatlas.errors import ON_COMMAND_LINE, CheckError, InputWarning, RequestError

CHECK_FAILED, BAD_REQUEST, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141
# How long a command may take to tidy up after Ctrl-C.
_GRACE_SECONDS = 1.0
# What `ulimit` must leave before a module is loaded: OpenBLAS takes about 70 MB with its buffer.
_HEADROOM = 96 << 20
# The number by which glibc's `mallopt` knows the limit on its arenas.
_M_ARENA_MAX = -8


def run_to_the_end(app: typer.Typer) -> NoReturn:
    """Run the program, and exit with a status and at most one message."""
    # Collecting among the objects of the imports would take a third of a small build's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with _guarded_streams(), _showing_warnings(), _interruptible():
        sys.exit(copy_context().run(_run, app, sys.argv[1:]))


def _run(app: typer.Typer, arguments: list[str]) -> int:
    ON_COMMAND_LINE.set(True)
    try:
        with _sparing_address_space():
            return _invoke(typer.main.get_command(app), arguments)
    except _PipeClosed:
        return BROKEN_PIPE
    except CheckError as error:
        note(f"pamatlas: {error}")
        return CHECK_FAILED
    except RequestError as error:
        note(f"pamatlas: {error}")
    except Exception as error:
        if lacks_memory(error):
            note("pamatlas: out of memory; allow more, or try fewer --workers or a filter")
        elif isinstance(error, OSError):
            note(f"pamatlas: {_explain(error)}")
        else:
            raise
    return BAD_REQUEST


def _invoke(program: Any, arguments: list[str]) -> int:
    _refuse_negative_size(arguments)
    _note_repeated_options(program, arguments)
    try:
        program(arguments, prog_name="pamatlas")
    except SystemExit as stop:
        # The parser answers any other broken pipe, such as a socket's, with a silent status 1.
        if isinstance(stop.__context__, BrokenPipeError):
            raise stop.__context__ from None
        sys.stdout.flush()
        return int(stop.code or 0)
    return 0


def _explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            f"the disk is full ({os.strerror(error.errno)}). What was finished is kept: "
            "make room, and run the same command again"
        )
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


# Arguments


def _refuse_negative_size(arguments: list[str]) -> None:
    """Say what is wrong with `build -8`, which the parser would take for an unknown option."""
    words = arguments[1:] if arguments[:1] == ["plot"] else arguments
    for name, word in zip(("M", "a pattern"), words[1:], strict=False):
        if re.fullmatch(r"-[0-9][0-9.]*", word):
            raise RequestError(f"{name} cannot be negative: {word}")
        if word.startswith("-") or words[0] != "show":
            return


def _note_repeated_options(command: Any, words: list[str]) -> None:
    """Say so where the parser will drop all values of an option but the last."""
    settings = command.context_settings
    while words and words[0] in getattr(command, "commands", ()):
        command, words = command.commands[words[0]], words[1:]
    context = typer.Context(command, resilient_parsing=True, **settings)
    values, _, given = command.make_parser(context).parse_args(list(words))
    for option, times in Counter(given).items():
        if times > 1 and not (option.multiple or option.is_flag):
            last = values[option.name]
            note(f"{option.opts[0]} is given {times} times: only the last, {last!r}, is used")


# Warnings and Ctrl-C


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def _showing_warnings() -> Iterator[None]:
    """Print each warning once, and what the library logs unless logging is set up."""
    logger = logging.getLogger("pamatlas")
    if not logger.hasHandlers():
        logger.setLevel(logging.INFO)
        logger.addHandler(_Notes())
    note_once = cache(note)
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: note_once(f"warning: {message}")
        yield


@contextmanager
def _interruptible() -> Iterator[None]:
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        if not interrupted.is_set():
            interrupted.set()
            # Compiled code may swallow the exception, and its threads cannot be stopped.
            threading.Timer(_GRACE_SECONDS, _abandon).start()
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if interrupted.is_set():
            _abandon()
        signal.signal(signal.SIGINT, previous)


def _abandon() -> NoReturn:
    try:
        # On a terminal, this takes the place of a bar that nothing will clear any more.
        erase = "\r\x1b[K" if sys.stderr.isatty() else ""
        print(f"{erase}pamatlas: interrupted", file=sys.stderr, flush=True)
    finally:
        os._exit(INTERRUPTED)


# Streams that are closed, full, or have lost their reader


class _PipeClosed(BaseException):
    """The reader of standard output has gone, as `head` does. No library may handle that."""


@contextmanager
def _guarded_streams() -> Iterator[None]:
    """Turn failures of standard output into our own errors, and ignore those of standard error."""
    out = _Guarded(sys.stdout or _stand_in(1), _fail)
    err = _Guarded(sys.stderr or _stand_in(2), lambda _: None)
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield
        finally:
            # Python would complain at its exit about what a failed command left unwritten.
            with suppress(_PipeClosed, RequestError):
                out.flush()
            err.flush()


class _Guarded:
    """A stream of text. It has no `buffer`, through which a library would write past it."""

    def __init__(self, stream: TextIO, failed: Callable[[OSError], None]) -> None:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=PLAIN_LETTERS)
        self._stream, self._failed = stream, failed

    def write(self, text: str) -> int:
        # The parser probes a stream by writing nothing, and would swallow the failure.
        if text != "":
            self._attempt(self._stream.write, text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        # The lines may be computed on the way, and an error of that is not the stream's.
        for line in lines:
            self._attempt(self._stream.write, line)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":
            raise AttributeError("the command line's streams take only text")
        return getattr(self._stream, name)

    def _attempt(self, step: Callable[..., object], *arguments: str) -> None:
        try:
            step(*arguments)
        except OSError as error:
            _point_at_nothing(self._stream.fileno(), os.O_WRONLY)
            self._failed(error)


def _fail(error: OSError) -> None:
    on_windows = sys.platform == "win32"
    if isinstance(error, BrokenPipeError) or (on_windows and error.errno == errno.EINVAL):
        raise _PipeClosed from None
    cause = "it is closed" if error.errno == errno.EBADF else error.strerror
    raise RequestError(f"cannot write to standard output: {cause}") from None


def _stand_in(descriptor: int) -> TextIO:
    """Stand for a closed stream: writing still fails, but no other file gets its number."""
    _point_at_nothing(descriptor, os.O_RDONLY)
    return os.fdopen(descriptor, "w", encoding="utf-8", closefd=False)


def _point_at_nothing(descriptor: int, mode: int) -> None:
    if (nothing := os.open(os.devnull, mode)) != descriptor:
        os.dup2(nothing, descriptor)
        os.close(nothing)


# `ulimit -v` and `-d`, which limit what libraries reserve and not what they use


@contextmanager
def _sparing_address_space() -> Iterator[None]:
    """Under such a limit, reserve little, and raise MemoryError before the last of it is gone.

    With nothing left, neither OpenBLAS nor Python's own handling of an exception gives up: both
    try for ever. One check at the start would not do, since what the commands load differs by a
    factor of five.
    """
    if not list(ulimits_left()):
        yield
        return
    import ctypes

    # Arrow would reserve 1 GB at once, OpenBLAS a buffer for each core, and glibc 64 MB a thread.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    sys.meta_path.insert(0, guard := _ImportGuard())
    try:
        yield
    finally:
        sys.meta_path.remove(guard)


class _ImportGuard:
    """A finder of modules that finds none, but stops an import for which there is no room."""

    def find_spec(self, name: str, *_: object) -> None:
        if any(left < _HEADROOM for left in ulimits_left()):
            raise MemoryError(f"ulimit leaves no room to load {name}")

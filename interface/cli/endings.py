"""How the program ends: the exit status and the message for each kind of failure."""

import atexit
import errno
import gc
import logging
import os
import re
import signal
import sys
import threading
import warnings
from contextvars import copy_context
from typing import NoReturn

import typer

from pamatlas.catalog.run.shortage import lacks_memory
from pamatlas.cli.address_space import sparing_address_space
from pamatlas.cli.output import note
from pamatlas.cli.streams import PipeClosed, guarded_streams
from pamatlas.errors import ON_COMMAND_LINE, CheckError, InputWarning, RequestError

CHECK_FAILED, BAD_REQUEST, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141
# How long a command may take to tidy up after Ctrl-C.
_GRACE_SECONDS = 1.0


def run_to_the_end(app: typer.Typer) -> NoReturn:
    """Run the program, and exit with a status and at most one message."""
    # Collecting among the objects of the imports would take a third of a small build's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    _show_the_log()
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        if not interrupted.is_set():
            interrupted.set()
            # Compiled code may swallow the exception, and its threads cannot be stopped.
            threading.Timer(_GRACE_SECONDS, _abandon).start()
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, interrupt)
    with guarded_streams(), warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            sys.exit(copy_context().run(_run, app, sys.argv[1:]))
        finally:
            if interrupted.is_set():
                _abandon()
            signal.signal(signal.SIGINT, previous)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def _show_the_log() -> None:
    """Print what the library logs, such as that it is compiling, unless logging is set up."""
    logger = logging.getLogger("pamatlas")
    if not logger.hasHandlers():
        logger.setLevel(logging.INFO)
        logger.addHandler(_Notes())


def _run(app: typer.Typer, arguments: list[str]) -> int:
    ON_COMMAND_LINE.set(True)
    try:
        _refuse_negative_size(arguments)
        try:
            with sparing_address_space():
                app(arguments, prog_name="pamatlas")
        except SystemExit as stop:
            sys.stdout.flush()
            return int(stop.code or 0)
    except PipeClosed:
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


def _refuse_negative_size(arguments: list[str]) -> None:
    """Say what is wrong with `build -8`, which the parser would take for an unknown option."""
    words = arguments[1:] if arguments[:1] == ["plot"] else arguments
    for name, word in zip(("M", "a pattern"), words[1:], strict=False):
        if re.fullmatch(r"-[0-9][0-9.]*", word):
            raise RequestError(f"{name} cannot be negative: {word}")
        if word.startswith("-") or words[0] != "show":
            return


def _explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            f"the disk is full ({os.strerror(error.errno)}). What was finished is kept: "
            "make room, and run the same command again"
        )
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


def _abandon() -> NoReturn:
    try:
        # On a terminal, this takes the place of a bar that nothing will clear any more.
        erase = "\r\x1b[K" if sys.stderr.isatty() else ""
        print(f"{erase}pamatlas: interrupted", file=sys.stderr, flush=True)
    finally:
        os._exit(INTERRUPTED)

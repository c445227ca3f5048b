"""The entry point: errors become one line and an exit status, and Ctrl-C always stops."""

import io
import os
import signal
import socket
import sys
import threading
import time
from argparse import Namespace
from importlib import import_module
from typing import NoReturn

from advsearch.cli.output import complain
from advsearch.cli.parser import parse
from advsearch.errors import AdvsearchError

_GRACE_SECONDS = 1.0


def _stop_on_interrupt(farewell: str) -> None:
    """Python sees a signal only between bytecodes, which a solver or the compiler can hold off for long.

    So a thread hears of it at once, and ends the process unless it has unwound by itself. That is safe
    at any moment, because every file is written so as to survive SIGKILL.
    """
    listener, speaker = socket.socketpair()
    speaker.setblocking(False)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits "ignore".
    signal.set_wakeup_fd(speaker.detach(), warn_on_full_buffer=False)

    def watch() -> None:
        while listener.recv(1)[0] != signal.SIGINT:
            pass
        sys.unraisablehook = lambda _: None  # The interrupt may land in one of the compiler's callbacks.
        os.write(2, f"\n{farewell}\n".encode(errors="replace"))
        time.sleep(_GRACE_SECONDS)
        if os.isatty(1):
            os.write(1, b"\x1b[?25h")  # The live display hides the cursor.
        os._exit(130)

    threading.Thread(target=watch, daemon=True).start()


def _was_interrupted(error: BaseException | None) -> bool:
    """Compiled code wraps a KeyboardInterrupt in errors of its own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _dispatch(args: Namespace) -> int:
    resume = (
        f" Every finished round is saved in {args.run}. To resume, run the same command again."
        if args.command == "search"
        else ""
    )
    _stop_on_interrupt("Interrupted." + resume)
    status: int = import_module(f"advsearch.cli.{args.command}").main(args)
    sys.stdout.flush()
    return status


def run() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(parse(sys.argv[1:]))
    except (Exception, KeyboardInterrupt) as error:
        if _was_interrupted(error):
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            time.sleep(0.05)  # Lets the watching thread say its piece.
            status = 130
        elif isinstance(error, BrokenPipeError):  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            status = 141
        elif isinstance(error, AdvsearchError):
            status = complain(error)
        elif isinstance(error, OSError) and error.strerror:
            status = complain(f"{error.filename or 'output'}: {error.strerror}")
        else:
            raise
    sys.exit(status)

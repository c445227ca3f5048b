"""Ctrl-C and SIGTERM always stop the program, and leave the terminal as it was."""

import os
import signal
import socket
import sys
import threading
import time

_STOPS = (signal.SIGINT, signal.SIGTERM)
_GRACE_SECONDS = 1.0
_SHOW_CURSOR = b"\x1b[?25h"


def _show_cursor() -> None:
    """The live display hides it, and may be interrupted before it is ready to give it back."""
    for stream in filter(os.isatty, (1, 2)):
        os.write(stream, _SHOW_CURSOR)


class StopSignals:
    """Python sees a signal only between bytecodes, which a solver or the compiler can hold off for long.

    So a thread hears of it at once, and ends the process unless it has unwound by itself. That is safe
    at any moment, because every file is written so as to survive SIGKILL.
    """

    def __init__(self) -> None:
        self._received: int = signal.SIGINT
        self._announced = threading.Event()
        self._unwinding = False

    def _interrupt(self, *_: object) -> None:
        """Only once: a second signal, as `timeout` sends, would land in the code that handles the first."""
        if not self._unwinding:
            self._unwinding = True
            raise KeyboardInterrupt

    def watch(self, farewell: str) -> None:
        listener, speaker = socket.socketpair()
        speaker.setblocking(False)
        for stop in _STOPS:  # SIGINT too, as a background job inherits "ignore".
            signal.signal(stop, self._interrupt)
        signal.set_wakeup_fd(speaker.detach(), warn_on_full_buffer=False)
        threading.Thread(target=self._await_signal, args=(listener, farewell), daemon=True).start()

    def _await_signal(self, listener: socket.socket, farewell: str) -> None:
        while (number := listener.recv(1)[0]) not in _STOPS:
            pass
        self._received = number
        sys.unraisablehook = lambda _: None  # The interrupt may land in one of the compiler's callbacks.
        os.write(2, f"\n{farewell}\n".encode(errors="replace"))
        self._announced.set()
        time.sleep(_GRACE_SECONDS)
        _show_cursor()
        os._exit(128 + number)

    def exit_status(self) -> int:
        """For a program that has unwound after a signal."""
        self._unwinding = True
        sys.unraisablehook = lambda _: None
        self._announced.wait(_GRACE_SECONDS)
        for stop in _STOPS:  # Python would restore the default action as it ends.
            signal.signal(stop, signal.SIG_IGN)
        _show_cursor()
        return 128 + self._received

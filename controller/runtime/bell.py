"""A sleep that another thread or a signal handler can end."""

import select
import socket
from contextlib import suppress


class Bell:
    """Cuts the control thread's sleep short.

    An Event is not safe in a signal handler, and Python 3.11's SimpleQueue.get can overrun a short timeout for ever.
    """

    def __init__(self) -> None:
        self._cord, self._ear = socket.socketpair()
        self.stop_asked = False

    def ring(self) -> None:
        with suppress(OSError):
            self._cord.send(b".", socket.MSG_DONTWAIT)

    def ask_to_stop(self) -> None:
        self.stop_asked = True
        self.ring()

    def sleep(self, seconds: float) -> None:
        if select.select([self._ear], [], [], max(seconds, 0.0))[0]:
            self._ear.recv(4096)

    def close(self) -> None:
        self._cord.close()
        self._ear.close()

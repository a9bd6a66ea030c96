"""A DC motor on an H-bridge or two relays, which is never driven both ways."""

import math
from collections.abc import Callable, Sequence

from drivers.interfaces import Output
from drivers.pi.board import Board

_DEAD_TIME_S = 0.05
"""Longer than a relay takes to let go, and than the PCA9685's slowest period."""

Drive = Callable[[float], None]
WriteDuties = Callable[[Sequence[tuple[int, float]]], None]


class Motor:
    def __init__(self, drive: Drive, board: Board) -> None:
        self._drive, self._board = drive, board
        self._direction, self._stopped_s = 0.0, -math.inf

    def set(self, value: float) -> None:
        if not value or value * self._direction < 0:
            self._drive(0.0)
            self._stopped_s = min(self._stopped_s, self._board.now_s())
        if value:
            if value * self._direction < 0:
                self._board.sleep(max(0.0, self._stopped_s + _DEAD_TIME_S - self._board.now_s()))
            self._direction, self._stopped_s = value, math.inf
            self._drive(value)


def pwm_and_direction(write: WriteDuties, pwm: int, direction: int) -> Drive:
    """The direction is high for forward, and changes only while the PWM is off."""
    return lambda value: write([(direction, value > 0), (pwm, abs(value))] if value else [(pwm, 0), (direction, 0)])


def two_pwm(write: WriteDuties, forward: int, reverse: int) -> Drive:
    return lambda value: write([(reverse, 0), (forward, value)] if value > 0 else [(forward, 0), (reverse, -value)])


def relay_pair(forward: Output, reverse: Output) -> Drive:
    def drive(value: float) -> None:
        idle, working = (reverse, forward) if value > 0 else (forward, reverse)
        level = 0.0
        try:
            idle.set(0.0)
            level = abs(value)
        finally:
            working.set(level)  # off, unless the other is known to be

    return drive

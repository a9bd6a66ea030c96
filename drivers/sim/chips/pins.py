"""gpiozero's mock pins, on the plant's time and wired to contacts, pulses and loads."""

import math
from collections.abc import Callable
from typing import Any

from gpiozero.pins.mock import MockFactory, MockPin

from drivers.sim.chips.bus import Signal
from drivers.sim.chips.loads import Loads

Contact = Callable[["Pin"], bool]
"""Plays a pin's edges up to now, and returns whether the contact to ground is closed."""

_REPLAYED_S = 1.1


def pin_factory(contacts: dict[int, Contact], loads: Loads) -> Any:
    factory = MockFactory(revision="a02082", pin_class=Pin)
    factory.contacts, factory.loads = contacts, loads
    return factory


class Pin(MockPin):  # type: ignore[misc]
    def output_with_state(self, state: bool) -> None:
        self._function = "output"
        self._set_state(state)

    def pulse(self, at_s: float) -> None:
        if on_edge := self.when_changed:
            on_edge(at_s, 0)
            on_edge(at_s, 1)

    def _set_function(self, value: str) -> None:
        super()._set_function(value)
        self.factory.loads.drive(self._number, self._state if value == "output" else None)

    def _set_state(self, value: bool) -> None:
        super()._set_state(value)
        self.clear_states()  # the history would grow for ever
        self.factory.loads.drive(self._number, bool(value))

    def _get_state(self) -> bool:
        contact = self.factory.contacts.get(self._number)
        return bool(self._state) and not (contact and contact(self))


class Counter:
    """A reed switch that has closed as often as a signal has risen."""

    def __init__(self, total: Signal, now_s: Callable[[], float]) -> None:
        self._total, self._now_s = total, now_s
        self._sent: int | None = None

    def __call__(self, pin: Pin) -> bool:
        total, now_s = round(self._total()), self._now_s()
        for _ in range(0 if self._sent is None else total - self._sent):
            pin.pulse(now_s)
        self._sent = total
        return False


class Rotor:
    """Pulses at a rate. After a long step only the last second's are played, or a day would take minutes."""

    def __init__(self, rate_hz: Signal, now_s: Callable[[], float]) -> None:
        self._rate_hz, self._now_s = rate_hz, now_s
        self._last_s = -math.inf

    def __call__(self, pin: Pin) -> bool:
        rate_hz, now_s = self._rate_hz(), self._now_s()
        # lgpio reports only levels that outlast the debounce time.
        if rate_hz > 0 and pin.when_changed and 0.5 / rate_hz > (pin.bounce or 0):
            period_s = 1 / rate_hz
            self._last_s = max(self._last_s, now_s - _REPLAYED_S - 2 * period_s)
            while self._last_s + period_s <= now_s:
                self._last_s += period_s
                pin.pulse(self._last_s)
        return False

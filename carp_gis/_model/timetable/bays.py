"""When the bays of one tap are taken."""

import math
from bisect import bisect_left, insort

from carp_gis._model.taps import Tap

# No truck waits longer than this for a tap to open. It should have gone to another.
PATIENCE_S = 3600
# Fillings may touch, and rounding must not make them overlap.
_TOUCH_S = 1e-6

Booking = tuple[float, float]


class Bays:
    def __init__(self, tap: Tap, cycle_s: float | None = None) -> None:
        """With `cycle_s`, each filling also takes its bay that much earlier and later."""
        self._tap, self._echoes = tap, (-cycle_s, 0.0, cycle_s) if cycle_s else (0.0,)
        self._bays: list[list[Booking]] = [[] for _ in range(tap.bays or 0)]
        for time_s, fill_s in sorted(tap.booked):
            self.book(time_s, fill_s)

    def earliest(self, time_s: float, fill_s: float) -> float | None:
        """The first time from `time_s` on at which a filling can begin, or None if the tap is shut."""
        while True:
            opens_s = self._tap.opening(time_s, fill_s)
            if opens_s - time_s > PATIENCE_S:
                return None
            if not (self._bays and fill_s):
                return opens_s
            time_s = min(_free_from(bay, opens_s, fill_s) for bay in self._bays)
            if time_s == opens_s or not self._tap.hours:
                return time_s

    def book(self, time_s: float, fill_s: float) -> None:
        """Take a bay that is free then."""
        if self._bays and fill_s:
            bay = min(self._bays, key=lambda bay: _free_from(bay, time_s, fill_s))
            for echo in self._echoes:
                insort(bay, (time_s + echo, time_s + echo + fill_s))

    def release(self, time_s: float, fill_s: float) -> None:
        if self._bays and fill_s:
            bay = next(bay for bay in self._bays if (time_s, time_s + fill_s) in bay)
            for echo in self._echoes:
                bay.remove((time_s + echo, time_s + echo + fill_s))


def _free_from(bay: list[Booking], time_s: float, fill_s: float) -> float:
    first = max(0, bisect_left(bay, (time_s, math.inf)) - 1)
    for start_s, end_s in bay[first:]:
        if start_s + _TOUCH_S >= time_s + fill_s:
            break
        if end_s > time_s + _TOUCH_S:
            time_s = end_s
    return time_s

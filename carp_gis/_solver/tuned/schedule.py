"""The settings of the search in the course of one cooling, whose `phase` goes from 0 to 1.

Tanks go through three stages. They are seldom overfull while the number of trips settles; often
overfull in the middle, so that arcs can move; and then tightened, until less than one trip is.
"""

import numpy as np

HOT, COLD = 0.6, 0.016  # temperatures, as shares of a typical detour
SETTLED, TIGHTENING, TIGHT = 0.3, 0.5, 0.93
SETTLING_SHARE, LOOSE_SHARE = 0.13, 0.38  # of the time that a trip is overfull
# A pace is how far a penalty weight could travel in a whole cooling, in powers of e. The tanks'
# pace falls with the temperature: a cold search cannot mend what a swinging weight has broken.
SETTLING_PACE, LOOSE_PACE, TIGHTENING_PACE, TIME_PACE = 300.0, 60.0, 40.0, 300.0
# A long cooling has the time to mend it, and then the swings lead to better plans.
MOST_MOVES_PER_E = 500  # for each task


def set_dial(
    dial: np.ndarray, phase: float, moves: float, tasks: float, trips: int, detour: float
) -> None:
    """One thread makes `moves` in the whole cooling, on so many `tasks` at a time."""
    if phase < SETTLED:
        share, pace = SETTLING_SHARE, SETTLING_PACE
    elif phase < TIGHTENING:
        share, pace = LOOSE_SHARE, LOOSE_PACE
    else:
        tightness = min(1.0, (phase - TIGHTENING) / (TIGHT - TIGHTENING))
        share, pace = LOOSE_SHARE * min(1, 1.1 / max(1, trips)) ** tightness, TIGHTENING_PACE
    pace = max(pace, moves / max(1, tasks) / MOST_MOVES_PER_E)
    dial["temperature"] = detour * HOT * (COLD / HOT) ** phase
    dial["overfull_share"], dial["tank_pace"] = share, pace / moves
    dial["late_share"], dial["time_pace"] = min(0.7, 1.1 - 0.8 * phase), TIME_PACE / moves

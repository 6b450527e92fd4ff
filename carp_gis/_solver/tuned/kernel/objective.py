"""What the search minimises: the prices of the drives, and the terms in `terms/`."""

from carp_gis._model.compiled.records import Records
from carp_gis._solver.tuned.state import State, Steering
from carp_gis._solver.tuned.terms import fees, hours, ranges, shares, tanks

HOT, COLD = 0.6, 0.016  # temperatures, as shares of a typical detour


def objective(state: State) -> float:
    """The value of the present solution. A move's price is the change that it makes to this."""
    return float(
        state.total["price"][0]
        + sum(term.total(state) for term in (tanks, hours, ranges, fees, shares))
    )


def set_phase(
    steering: Records[Steering], phase: float, moves: float, tasks: float, trips: int, detour: float
) -> None:
    """`phase` goes from 0 to 1 in a cooling, in which one thread makes so many `moves`, on so
    many `tasks` at a time."""
    steering["temperature"] = detour * HOT * (COLD / HOT) ** phase
    tanks.set_phase(steering, phase, moves, tasks, trips)
    hours.set_phase(steering, phase, moves)

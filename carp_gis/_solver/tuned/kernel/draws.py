"""The choices of a move, all cut from one draw of 63 random bits, which is faster than several."""

from carp_gis._model.compiled.jit import inline


@inline
def _field(draw: int, first_bit: int, bits: int) -> int:
    return (draw >> first_bit) & ((1 << bits) - 1)


@inline
def _short(draw: int, first_bit: int) -> int:
    """1 to 8, most often 1 or 2."""
    return 1 + ((_field(draw, first_bit, 3) + 1) * _field(draw, first_bit + 3, 3) ** 2 >> 3) // 7


# For a turn of the annealing loop.


@inline
def luck(draw: int) -> int:
    """0 to 4095."""
    return _field(draw, 0, 12)


@inline
def trades_a_trip(draw: int) -> bool:
    return _field(draw, 12, 6) == 0


# For a move towards a near neighbour.


@inline
def kind(draw: int) -> int:
    """0 to 255."""
    return _field(draw, 0, 8)


@inline
def prefers_reversal(draw: int) -> bool:
    return _field(draw, 0, 1) == 1


@inline
def length_taken(draw: int) -> int:
    return _short(draw, 8)


@inline
def coin(draw: int) -> bool:
    return _field(draw, 14, 1) == 1


@inline
def length_given(draw: int) -> int:
    return _short(draw, 15)


@inline
def any_length(draw: int, room: int) -> int:
    """1 to `room`, all equally likely."""
    return 1 + (_field(draw, 15, 16) * room >> 16)


@inline
def rounding(draw: int) -> int:
    """0 or 1."""
    return _field(draw, 31, 1)


# For a move to any trip.


@inline
def length_sent(draw: int, room: int) -> int:
    return room if _field(draw, 0, 2) == 0 else min(room, _short(draw, 2))


@inline
def opens_a_trip(draw: int) -> bool:
    return _field(draw, 8, 4) == 0


@inline
def direction(draw: int) -> int:
    """1 or -1."""
    return 1 - 2 * _field(draw, 12, 1)


@inline
def lands_within(draw: int) -> bool:
    return _field(draw, 13, 2) == 0


@inline
def length_returned(draw: int) -> int:
    return _short(draw, 16) if _field(draw, 15, 1) else 0

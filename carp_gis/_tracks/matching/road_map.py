"""A road network as the arrays that the matcher walks.

Real trucks drive where the map forbids it. So every link can be driven and every turn made, and
what is illegal or unusual only costs more. A cost is the negative logarithm of a probability: a
move that costs 1 more is taken to be 2.7 times as rare.
"""

from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Floats, Ints
from carp_gis._model.compiled.jit import inline, inner, wide
from carp_gis._model.compiled.records import Float, Int32, Records, records
from carp_gis._model.paths.graph import PARTS, PLAIN, PREFERRED, Graph, graph_of_parts
from carp_gis._network.link_numbers import reversed_link
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._network.streets.turns import Turns, is_u_turn
from carp_gis._tracks.polyline import spread

REACH_M = 45.0  # a point is matched only to a road that is this near
PIECE_M = 20.0  # the roads are cut into pieces no longer than this
CELL_M = REACH_M + PIECE_M / 2
CELLS_IN_A_ROW = 2**24  # more than there are round the earth
WEIGHT_OF_A_COST = 1000  # in the graph, whose other weights are lengths in UNIT_M

TURN_DEGREES = 40
TURNING = 0.4
TURNING_BACK = 3.0
TURNING_AT_AN_END = 1.0
BANNED_TURN = 4.0
INTO_AN_ALLEY = 2.0
INTO_A_BARRED_ROAD = 3.0
INTO_THE_WRONG_WAY = 5.0
# These two are paid for each point on such a road.
ON_A_BARRED_ROAD = 0.5
ON_THE_WRONG_WAY = 1.0


class Piece:
    """A straight part of an edge."""

    edge: Int32
    x: Float  # of its start, in metres
    y: Float
    east: Float  # its direction, as a unit vector
    north: Float
    length_m: Float
    along_m: Float  # from the start of its edge


class Near:
    """The spot of an edge that is nearest to a point."""

    piece: Int32
    ahead_m: Float  # along that piece
    away_m: Float


class RoadMap(NamedTuple):
    graph: (
        Graph  # its nodes are links, and a weight leads from the start of one to that of the next
    )
    length_m: Floats  # by link
    point_cost: Floats  # by link
    street: Ints  # by link: a number for its name
    pieces: Records[Piece]  # in the order of their cells
    cells: Ints  # by piece: the square of the grid that its middle lies in


def road_map(turns: Turns) -> RoadMap:
    links = turns.links
    pieces, cells = _pieces(turns)
    point_cost = ON_THE_WRONG_WAY * ~links.exists + ON_A_BARRED_ROAD * links.blocked
    return RoadMap(_graph(turns), links.length * UNIT_M, point_cost, links.name, pieces, cells)


def _graph(turns: Turns) -> Graph:
    links, count = turns.links, len(turns.links.length)
    link, onto = links.pairs
    legal = turns.link[turns.tail] * count + turns.link[turns.head]
    is_legal, turns_back = np.isin(link * count + onto, legal), is_u_turn(links, link, onto)
    goes_on = np.bincount(link[is_legal & (onto != reversed_link(link))], minlength=count) > 0
    is_alley = links.is_of("service", "living_street") | links.conditional

    cost = TURNING * (np.abs(links.angle(link, onto)) > TURN_DEGREES)
    cost += turns_back * np.where(goes_on[link], TURNING_BACK, TURNING_AT_AN_END)
    cost += BANNED_TURN * (~is_legal & turns.open[link] & turns.open[onto])
    cost += INTO_AN_ALLEY * (is_alley[onto] & ~is_alley[link])
    cost += INTO_A_BARRED_ROAD * (links.blocked[onto] & ~links.blocked[link])
    cost += INTO_THE_WRONG_WAY * (~links.exists[onto] & links.exists[link])
    parts = np.zeros((len(link), PARTS), np.int64)
    parts[:, PLAIN], parts[:, PREFERRED] = links.length[link], np.rint(cost * WEIGHT_OF_A_COST)
    return graph_of_parts(count, link, onto, parts)


def _pieces(turns: Turns) -> tuple[Records[Piece], Ints]:
    network = turns.network
    corners = network.flat.of_xy(turns.links.points)
    owner = np.repeat(np.arange(len(network.edges)), [len(edge.points) for edge in network.edges])
    steps = np.diff(corners, axis=0)
    sizes = np.hypot(*steps.T) * (owner[1:] == owner[:-1])
    counts = np.ceil(sizes / PIECE_M).astype(int)
    segment, rank = spread(counts)
    length_m, heading = sizes[segment] / counts[segment], steps[segment] / sizes[segment, None]
    start = corners[segment] + heading * (rank * length_m)[:, None]
    run_m = np.append(0, sizes.cumsum())

    pieces = records(len(segment), Piece)
    pieces["edge"], pieces["length_m"] = owner[segment], length_m
    pieces["x"], pieces["y"] = start.T
    pieces["east"], pieces["north"] = heading.T
    before_the_edge_m = run_m[np.searchsorted(owner, owner[segment])]
    pieces["along_m"] = run_m[segment] - before_the_edge_m + rank * length_m
    column, row = np.floor((start + heading * length_m[:, None] / 2) / CELL_M).astype(np.int64).T
    cells = row * CELLS_IN_A_ROW + column
    order = np.argsort(cells, kind="stable")
    return pieces[order], cells[order]


@inline
def _first_piece_from(cells: Ints, cell: int) -> int:
    low, high = wide(0), len(cells)
    while low < high:
        middle = (low + high) // 2
        if cells[middle] < cell:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def find_near(roads: RoadMap, x: float, y: float, near: Records[Near]) -> int:
    """Fill `near` with the edges that are within reach of a point. Return how many there are."""
    count, column, row = wide(0), wide(np.floor(x / CELL_M)), wide(np.floor(y / CELL_M))
    for own_row in range(row - 1, row + 2):
        middle = own_row * CELLS_IN_A_ROW + column
        index = _first_piece_from(roads.cells, middle - 1)
        while index < len(roads.cells) and roads.cells[index] <= middle + 1:
            piece = roads.pieces[index]
            east_m, north_m = x - piece.x, y - piece.y
            ahead_m = min(max(east_m * piece.east + north_m * piece.north, 0.0), piece.length_m)
            east_m, north_m = east_m - ahead_m * piece.east, north_m - ahead_m * piece.north
            away_m = np.sqrt(east_m**2 + north_m**2)
            if away_m <= REACH_M:
                count = _offer(roads, near, count, index, ahead_m, away_m)
            index += 1
    return count


@inline
def _offer(
    roads: RoadMap, near: Records[Near], count: int, piece: int, ahead_m: float, away_m: float
) -> int:
    """Keep the spot unless its edge has a nearer one. If there is no room, the farthest gives way."""
    place, farthest = count, wide(0)
    for other in range(count):
        if roads.pieces[near[other].piece].edge == roads.pieces[piece].edge:
            place = other
        if near[other].away_m > near[farthest].away_m:
            farthest = other
    if place == len(near):
        place = farthest
    if place == count or away_m < near[place].away_m:
        near[place].piece, near[place].ahead_m, near[place].away_m = piece, ahead_m, away_m
    return max(count, place + 1)

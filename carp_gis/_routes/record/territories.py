"""Each truck's part of the district, as a polygon: the land that is nearest to what it sprays."""

from contextlib import suppress

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError

from carp_gis._arrays import Ints, Shapes
from carp_gis._network.streets.kerb import along_the_kerb
from carp_gis._routes.features import (
    Area,
    Leg,
    Territory,
    TerritoryFacts,
    area_feature,
    line_of,
)
from carp_gis._sources.geo.geometry import lines_of
from carp_gis._sources.geo.mapdata import Flat

SPACING_M = 40
# A territory reaches this far beyond the outermost spraying.
RIM_M = 150


def territories(legs: list[Leg], area: list[Area], keeps_left: bool) -> list[Territory]:
    """A territory for each truck that sprays. They do not overlap."""
    wet = [leg for leg in legs if leg["properties"]["spray"]]
    names = list(dict.fromkeys(leg["properties"]["truck"] for leg in wet))
    flat = Flat(line_of(wet[0])[0][1])
    lines = lines_of([line_of(leg) for leg in wet], flat.of_degrees)
    trucks = np.array([names.index(leg["properties"]["truck"]) for leg in wet])
    points, owner = _posts(*_segments(lines, trucks), keeps_left)

    district = shapely.union_all([shapely.geometry.shape(item["geometry"]) for item in area])
    land = flat.metres(district).simplify(5).buffer(20, quad_segs=2)
    land &= shapely.multilinestrings(lines).convex_hull.buffer(RIM_M, quad_segs=4)
    features: list[Territory] = []
    for truck, shape in _nearest_land(points, owner, land).items():
        shape = shapely.set_precision(flat.degrees(shape), 1e-7)
        parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area]
        outline = shapely.orient_polygons(shapely.MultiPolygon(parts))
        features.append(area_feature(outline, TerritoryFacts(truck=names[truck])))
    return features


def _segments(lines: Shapes, trucks: Ints) -> tuple[np.ndarray, Ints]:
    """The distinct steps of the lines, each with the truck that sprays it most often.

    A step is its two ends, and each end is a complex number, which NumPy can sort and compare.
    """
    corners, line = shapely.get_coordinates(lines, return_index=True)
    spots = corners @ (1, 1j)
    first = np.flatnonzero((line[1:] == line[:-1]) & (spots[1:] != spots[:-1]))
    distinct, spot = np.unique(spots, return_inverse=True)
    pairs, step = np.unique(spot[first] * len(distinct) + spot[first + 1], return_inverse=True)
    steps = np.column_stack(np.divmod(pairs, len(distinct)))
    votes = np.zeros((len(steps), trucks.max() + 1), np.int32)
    np.add.at(votes, (step, trucks[line[first]]), 1)
    last_of_the_most = votes.shape[1] - 1 - votes[:, ::-1].argmax(axis=1)
    return distinct[steps], last_of_the_most


def _posts(ends: np.ndarray, owner: np.ndarray, keeps_left: bool) -> tuple[np.ndarray, np.ndarray]:
    """Points along the kerbs, each with its truck. The land nearest to a truck's points is its
    territory.

    The points on the two sides of a street face each other, so that a border between them is
    straight. Where two trucks meet, there are points close to that spot.
    """
    _, spot = np.unique(ends.ravel(), return_inverse=True)
    one_owner = np.zeros(spot.max() + 1, int)
    one_owner[spot] = owner.repeat(2)
    meetings = spot[one_owner[spot] != owner.repeat(2)]
    meets = np.isin(spot, meetings).reshape(-1, 2).any(axis=1)
    lines = shapely.linestrings(np.stack([ends.real, ends.imag], axis=2))
    points, trucks = [], []
    for chosen, to_the_ends in ((meets, True), (~meets, False)):
        if chosen.any():
            kerb = along_the_kerb(lines[chosen], SPACING_M, keeps_left, ends=to_the_ends)
            points.append(kerb.points)
            trucks.append(owner[chosen][kerb.line])
    _, distinct = np.unique(np.concatenate(points).round(1) @ (1, 1j), return_index=True)
    return np.concatenate(points)[distinct], np.concatenate(trucks)[distinct]


def _nearest_land(
    points: np.ndarray, owner: np.ndarray, land: shapely.Geometry
) -> dict[int, shapely.Geometry]:
    trucks = np.unique(owner).tolist()
    if len(trucks) == 1:
        return {trucks[0]: land}
    if len(points) > 100:  # only points that border on another truck's shape the result
        triangles = _triangles(points - points.mean(axis=0))
        bordering = np.unique(triangles[np.ptp(owner[triangles], axis=1) > 0])
        points, owner = points[bordering], owner[bordering]
    diagram = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=land, ordered=True)
    cells = shapely.make_valid(shapely.get_parts(diagram))
    return {truck: _joined(cells[owner == truck]) & land for truck in trucks}


def _triangles(points: np.ndarray) -> Ints:
    try:
        return np.asarray(Delaunay(points).simplices)
    except QhullError:  # as when all lie on one line; shaking them always works, but is slower
        return np.asarray(Delaunay(points, qhull_options="QJ").simplices)


def _joined(cells: np.ndarray) -> shapely.Geometry:
    """Cells nearly always share their edges exactly, and can then be joined far faster."""
    with suppress(shapely.errors.ShapelyError, TypeError):
        if (whole := shapely.coverage_union_all(cells)).is_valid:
            return whole
    return shapely.union_all(cells)

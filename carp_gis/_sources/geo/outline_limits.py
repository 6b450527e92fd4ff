"""How intricate a boundary may be. The checks are quick, and come before any work on it."""

import numpy as np
import shapely
from shapely import Geometry

from carp_gis._arrays import Shapes
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text
from carp_gis._sources.geo.mapdata import Flat

MOST_VERTICES = 250_000
DEEPEST_RINGS = 50
MOST_CLOSE_PAIRS = 1_000_000  # of segments; a margin round the boundary takes 250 bytes for each
CLOSE_M = 4.0
DETAIL_M = 0.5
_FEW_VERTICES = 1000
_ADVICE = Message(
    "outline.simplify", "Dissolve and simplify it in your GIS; a tolerance of 5 m loses no street."
)


def check_outline(shapes: Shapes, name: Text | str) -> None:
    """Refuse a boundary that is too intricate to work with. `shapes` are polygons in degrees."""
    vertices = int(np.sum(shapely.get_num_coordinates(shapes)))
    if vertices > MOST_VERTICES:
        raise InputError(
            Message(
                "outline.vertices",
                "{name} has {vertices:,} vertices, and the limit is {most_vertices:,}. {advice}",
                name=name,
                vertices=vertices,
                most_vertices=MOST_VERTICES,
                advice=_ADVICE,
            )
        )
    rings = shapely.get_rings(shapely.get_parts(shapes))
    if len(rings) > DEEPEST_RINGS and _nesting(rings) > DEEPEST_RINGS:
        raise InputError(
            Message(
                "outline.rings",
                "{name} has more than {deepest_rings} rings one inside another. {advice}",
                name=name,
                deepest_rings=DEEPEST_RINGS,
                advice=_ADVICE,
            )
        )
    if vertices > _FEW_VERTICES:
        flat = Flat(shapely.get_coordinates(rings[0])[0, 1])
        if (pairs := _close_pairs(flat.metres(rings))) > MOST_CLOSE_PAIRS:
            raise InputError(
                Message(
                    "outline.jagged",
                    "{name} is too jagged: about {pairs:,.0f} pairs of its segments lie within "
                    "{close_m:g} m of each other, and the limit is {most_close_pairs:,}. {advice}",
                    name=name,
                    pairs=round(pairs, -5),
                    close_m=CLOSE_M,
                    most_close_pairs=MOST_CLOSE_PAIRS,
                    advice=_ADVICE,
                )
            )


def _nesting(rings: Shapes) -> int:
    """How deeply the rings are nested, judged from the smallest and a sample of the others."""
    polygons = shapely.polygons(rings)
    by_size = polygons[np.argsort(shapely.area(polygons))]
    sample = np.append(by_size[:20], by_size[:: max(1, len(rings) // 50)])
    inner, _ = shapely.STRtree(polygons).query(shapely.centroid(sample), "within")
    return int(np.bincount(inner, minlength=1).max())


def _close_pairs(rings: Shapes) -> float:
    """About how many pairs of segments lie close together, judged from a sample. Segments that
    follow each other do not count."""
    lines = [_thin(ring) for ring in rings]
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    chance = np.random.default_rng(0)
    some, others = (chance.permutation(len(segments))[:size] for size in (300, 10_000))
    tree = shapely.STRtree(shapely.linestrings(segments[others]))
    a, b = tree.query(shapely.linestrings(segments[some]), "dwithin", CLOSE_M)
    found = np.count_nonzero(abs(some[a] - others[b]) > 2 * CLOSE_M / DETAIL_M)
    return found * len(segments) ** 2 / (len(some) * len(others))


def _thin(ring: Geometry) -> np.ndarray:
    points = shapely.get_coordinates(ring)
    if len(points) < _FEW_VERTICES:
        return points
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    _, first = np.unique(along[:-1] // DETAIL_M, return_index=True)
    return points[[*first, -1]] if len(first) > 2 else points


def thinned(area: Geometry) -> Geometry:
    """An area in metres, without the vertices that follow another within DETAIL_M."""
    if shapely.get_num_coordinates(area) < 10 * _FEW_VERTICES:
        return area
    polygons = [
        shapely.Polygon(_thin(part.exterior), [_thin(hole) for hole in part.interiors])
        for part in shapely.get_parts(area)
        if part.area
    ]
    return shapely.make_valid(shapely.MultiPolygon(polygons), method="structure")

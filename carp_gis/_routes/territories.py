"""Each truck's part of the district, as a polygon: the land that is nearest to what it sprays."""

import numpy as np
import shapely
from scipy.spatial import Delaunay

from carp_gis._network.kerb import along_the_kerb
from carp_gis._routes.features import Feature, feature, line_of
from carp_gis._sources.geometry import lines_of
from carp_gis._sources.mapdata import Flat

SPACING_M = 40
RIM_M = 150  # beyond the outermost spraying


def territories(legs: list[Feature], area: list[Feature], keeps_left: bool) -> list[Feature]:
    """One for each truck that sprays. They do not overlap."""
    wet = [leg for leg in legs if leg["properties"]["spray"]]
    names, flat = (
        list(dict.fromkeys(leg["properties"]["truck"] for leg in wet)),
        Flat(line_of(wet[0])[0][1]),
    )
    lines = flat.metres(lines_of([line_of(leg) for leg in wet]))
    kerb = along_the_kerb(lines, SPACING_M, keeps_left, ends=True)
    _, distinct = np.unique(kerb.points.round(), return_index=True, axis=0)
    points = kerb.points[distinct]
    owner = np.array([names.index(leg["properties"]["truck"]) for leg in wet])[kerb.line[distinct]]

    district = shapely.union_all([shapely.geometry.shape(item["geometry"]) for item in area])
    land = flat.metres(district).simplify(5).buffer(20, quad_segs=2)
    land &= shapely.multilinestrings(lines).convex_hull.buffer(RIM_M, quad_segs=4)
    features = []
    for truck, shape in _nearest_land(points, owner, land).items():
        shape = shapely.set_precision(flat.degrees(shape), 1e-7)
        parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area]
        outline = shapely.geometry.mapping(shapely.orient_polygons(shapely.MultiPolygon(parts)))
        features.append(feature("MultiPolygon", outline["coordinates"], truck=names[truck]))
    return features


def _nearest_land(
    points: np.ndarray, owner: np.ndarray, land: shapely.Geometry
) -> dict[int, shapely.Geometry]:
    trucks = np.unique(owner).tolist()
    if len(trucks) == 1:
        return {trucks[0]: land}
    if len(points) > 100:  # only points that border on another truck's shape the result
        triangles = Delaunay(points - points.mean(axis=0), qhull_options="QJ").simplices
        bordering = np.unique(triangles[np.ptp(owner[triangles], axis=1) > 0])
        points, owner = points[bordering], owner[bordering]
    diagram = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=land, ordered=True)
    cells = shapely.make_valid(shapely.get_parts(diagram))
    return {truck: shapely.union_all(cells[owner == truck]) & land for truck in trucks}

"""A GPX file as OsmAnd takes it: each waypoint is announced at the first nearest segment of the
whole track."""

from itertools import groupby
from xml.etree import ElementTree

import numpy as np
import shapely

GPX, OSMAND = "{http://www.topografix.com/GPX/1/1}", "{https://osmand.net}"
ON, OFF = "Flag, Green", "Flag, Red"
STEADY_M = 30  # the manual says that the spray stays on across a shorter gap
# The children that GPX 1.1 allows each element, in their order, as far as the product uses them.
_POINT = "name cmt desc sym extensions"
_CHILDREN = {
    "gpx": "metadata wpt rte trk", "metadata": "name copyright", "copyright": "license",
    "wpt": _POINT, "rtept": _POINT, "trkpt": _POINT,
    "rte": "name rtept", "trk": "name trkseg", "trkseg": "trkpt",
}  # fmt: skip
_REPEATED = {"wpt", "rte", "trk", "rtept", "trkseg", "trkpt"}


def read(path):
    root = ElementTree.parse(path).getroot()
    assert root.tag == f"{GPX}gpx" and root.get("version") == "1.1" and root.get("creator")
    _check(root)
    return root


def _check(element):
    name = element.tag.removeprefix(GPX)
    if name == "extensions":
        assert not any(child.tag.startswith(GPX) for child in element), "needs its own namespace"
        return
    if name in ("wpt", "rtept", "trkpt"):
        assert -90 <= float(element.get("lat")) <= 90 and -180 <= float(element.get("lon")) <= 180
    names = [child.tag.removeprefix(GPX) for child in element]
    assert names == sorted(names, key=_CHILDREN.get(name, "").split().index)
    assert all(names.count(one) == 1 for one in set(names) - _REPEATED)
    for child in element:
        _check(child)


def degrees(root, tag):
    return np.array([[float(p.get("lon")), float(p.get("lat"))] for p in root.iter(GPX + tag)])


def _metres(points, origin):
    return (points - origin) * [np.cos(np.radians(origin[1])), 1] * 111_195


def announced(root):
    """For each waypoint: its symbol, and after how many of the track's points it is announced."""
    track = degrees(root, "trkpt")
    points = _metres(track, track[0])
    segments = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    spots = shapely.points(_metres(degrees(root, "wpt"), track[0]))
    for waypoint, spot in zip(root.iter(f"{GPX}wpt"), spots, strict=True):
        first = int(shapely.distance(segments, spot).round(3).argmin())
        share = shapely.line_locate_point(segments[first], spot, normalized=True)
        yield waypoint.findtext(f"{GPX}sym"), first + round(float(np.nan_to_num(share)))


def check_spray(path, legs):
    """A driver who obeys the cues sprays what these legs do, and beyond that only short gaps.
    Each leg has its `spray`, its `length_m` and its `line`."""
    root = read(path)
    planned = np.array([legs[0]["line"][0], *(p for leg in legs for p in leg["line"][1:])])
    aside = _metres(degrees(root, "trkpt"), planned[0]) - _metres(planned, planned[0])
    assert np.hypot(*aside.T).max() < 1, "the track leaves the plan"
    cues, is_on = list(announced(root)), np.zeros(len(planned) - 1, bool)
    places = [place for _, place in cues]
    assert places == sorted(places) and places[-1] == len(is_on), "a cue on another pass"
    for symbol, place in cues:
        if symbol in (ON, OFF):
            is_on[place:] = symbol == ON
    start = 0
    for wet, run in groupby(legs, lambda leg: leg["spray"]):
        own = list(run)
        end = start + sum(len(leg["line"]) - 1 for leg in own)
        if wet:
            assert is_on[start:end].all(), "a side stays dry"
        elif sum(leg["length_m"] for leg in own) >= STEADY_M:
            assert not is_on[start:end].any(), "dry driving is sprayed"
        start = end

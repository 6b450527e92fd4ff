"""Tracks matched by Valhalla. It runs in a Python of its own, which has pyvalhalla.

Arguments: an .osm.pbf, and JSON files of tracks, each a list of trucks' lists of [time, lat, lon].
For each file it prints a line of JSON with the seconds taken and the matched lines.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import valhalla
from valhalla import Actor, get_config
from valhalla.midgard.utils import decode_polyline

ACCURACY_M, RADIUS_M = 6, 50


def actor_for(pbf: str, tiles: str) -> Actor:
    config = get_config(tile_extract="", tile_dir=tiles)
    config["service_limits"]["trace"] |= {"max_distance": 1e7, "max_shape": 10**6}
    (file := Path(tiles, "config.json")).write_text(json.dumps(config))
    builder = Path(valhalla.__file__).parent / "bin" / "valhalla_build_tiles"
    subprocess.run([builder, "-c", file, pbf], check=True, stdout=subprocess.DEVNULL)
    return Actor(config)


def matched(actor: Actor, track: list[list[float]]) -> list[list[tuple[float, float]]]:
    """A line for each edge, so that nothing is drawn across a break in the matching."""
    request = {
        "shape": [{"time": time_s, "lat": lat, "lon": lon} for time_s, lat, lon in track],
        "costing": "auto",
        "shape_match": "map_snap",
        "trace_options": {"gps_accuracy": ACCURACY_M, "search_radius": RADIUS_M},
        "filters": {
            "action": "include",
            "attributes": ["shape", "edge.begin_shape_index", "edge.end_shape_index"],
        },
    }
    reply = actor.trace_attributes(request)
    shape = decode_polyline(reply["shape"])
    lines = (shape[x["begin_shape_index"] : x["end_shape_index"] + 1] for x in reply["edges"])
    return [line for line in lines if len(line) > 1]


def main() -> None:
    with tempfile.TemporaryDirectory() as tiles:
        actor = actor_for(sys.argv[1], tiles)
        for file in sys.argv[2:]:
            tracks, began = json.loads(Path(file).read_text()), time.perf_counter()
            lines = [line for track in tracks for line in matched(actor, track)]
            print(json.dumps({"seconds": time.perf_counter() - began, "lines": lines}))


if __name__ == "__main__":
    main()

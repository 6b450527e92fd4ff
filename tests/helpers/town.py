"""Tiny maps. A node is named like a chessboard's square: c2 is 200 m east and 200 m north of a0."""

import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from xml.sax.saxutils import quoteattr

import carp_gis

STEP = 0.0009  # degrees: 100.08 m at the equator
BLOCK = 100.0756
FAST = {"iterations": 400, "threads": 1, "fleet": "1x10t", "out": False}


class Town:
    def __init__(self, lat=0.0, lon=10.0):
        self.origin, self.ways, self.relations, self.nodes = (lat, lon), [], [], {}

    def at(self, name):
        """Latitude and longitude. After a comma may follow metres further east and north."""
        square, *shift = name.split(",")
        east, north = (float(m) / BLOCK for m in shift or (0, 0))
        x, y = ord(square[0]) - ord("a") + east, int(square[1:]) + north
        return round(self.origin[0] + y * STEP, 7), round(self.origin[1] + x * STEP, 7)

    def node(self, name, /, **tags):
        self.nodes.setdefault(name, {}).update(tags)
        return list(self.nodes).index(name) + 1

    def way(self, names, highway="primary", **tags):
        """Returns its id. Write a colon in a key as two underscores."""
        tags = {"highway": highway, **tags} if highway else tags
        self.ways.append(([self.node(name) for name in names.split()], tags))
        return len(self.ways)

    def restriction(self, kind, source, via, target, **tags):
        vias = [("node", self.node(via))] if isinstance(via, str) else [("way", way) for way in via]
        members = [("way", source, "from"), *((*v, "via") for v in vias), ("way", target, "to")]
        tags = {"type": "restriction", **({"restriction": kind} if kind else {}), **tags}
        self.relations.append((members, tags))

    def district(self, name, ring, **tags):
        way = self.way(ring, None)
        tags = {"type": "boundary", "boundary": "administrative", "name": name, **tags}
        self.relations.append(([("way", way, "outer")], tags))

    def elements(self):
        """As Overpass gives them."""

        def plain(tags):
            return {key.replace("__", ":").rstrip("_"): value for key, value in tags.items()}

        return [
            *(
                {
                    "type": "node",
                    "id": i,
                    "lat": self.at(n)[0],
                    "lon": self.at(n)[1],
                    "tags": plain(t),
                }
                for i, (n, t) in enumerate(self.nodes.items(), 1)
            ),
            *(
                {"type": "way", "id": i, "nodes": n, "tags": plain(t)}
                for i, (n, t) in enumerate(self.ways, 1)
            ),
            *(
                {"type": "relation", "id": i, "tags": plain(tags)}
                | {"members": [dict(zip(("type", "ref", "role"), m, strict=True)) for m in members]}
                for i, (members, tags) in enumerate(self.relations, 1)
            ),
        ]

    def xml(self):
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        for e in self.elements():
            where = f' lat="{e["lat"]:.7f}" lon="{e["lon"]:.7f}"' if "lat" in e else ""
            inner = [f'<nd ref="{ref}"/>' for ref in e.get("nodes", ())]
            inner += [
                '<member type="{type}" ref="{ref}" role="{role}"/>'.format(**m)
                for m in e.get("members", ())
            ]
            inner += [f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in e["tags"].items()]
            lines.append(f'<{e["type"]} id="{e["id"]}"{where}>{"".join(inner)}</{e["type"]}>')
        return "\n".join([*lines, "</osm>\n"])

    def save(self, path="town.osm"):
        Path(path).write_text(self.xml(), "utf-8")
        return str(path)

    def plan(self, place=None, depot="a0", **options):
        depot = depot and [self.at(name) for name in depot.split()]
        return carp_gis.plan(place, **FAST | {"osm": self.save(), "depot": depot} | options)

    def names(self, line):
        known = {self.at(name): name for name in self.nodes}
        return [known.get((lat, lon), "?") for lon, lat in line.coords]

    def driven(self, plan):
        """Each trip's nodes, as in 'a0 b0 a0', with a bar between trips."""
        return " | ".join(" ".join(self.names(line)) for line in plan.trips.geometry)

    def sprayed(self, plan):
        legs = plan.legs
        return sorted(
            a + b for line in legs[legs.spray].geometry for a, b in pairwise(self.names(line))
        )


def grid(size=4, highway="primary", **where):
    """Streets named Row 0, Row 1, … and Column a, Column b, …"""
    town, letters = Town(**where), "abcdefghijklmnop"[:size]
    for i, letter in enumerate(letters):
        town.way(" ".join(f"{x}{i}" for x in letters), highway, name=f"Row {i}")
        town.way(" ".join(f"{letter}{y}" for y in range(size)), highway, name=f"Column {letter}")
    return town


def command(*arguments, **options):
    words = [sys.executable, "-m", "carp_gis", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, encoding="utf-8", **options)

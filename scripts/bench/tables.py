"""What a street table of 10,000 rows adds to a plan of Portland."""

import tempfile
import time
from itertools import cycle, islice, pairwise
from pathlib import Path

import numpy as np
import pandas

from bench.support.common import arguments, planner, table
from bench.support.maps import map_options
from carp_gis._sources.osm.osm_file import OsmFile

ROWS, UNKNOWN = 10_000, 500


def work_list(folder: Path) -> pandas.DataFrame:
    """The main roads block by block, with abbreviated names, and some streets that are not there.
    It asks for what is sprayed anyway, so that only the table's own time is added."""
    with map_options(folder, "portland") as source:
        ways = [way for way in OsmFile(source["osm"]).roads().ways.values() if "name" in way.tags]
    names_at: dict[int, set[str]] = {}
    for way in ways:
        for node in way.nodes:
            names_at.setdefault(node, set()).add(way.tags["name"])
    blocks = []
    for way in ways:
        name = way.tags["name"]
        crossings = [min(others) for node in way.nodes if (others := names_at[node] - {name})]
        if way.tags["highway"] in ("trunk", "primary", "secondary", "tertiary"):
            blocks += [
                (name, *ends, side) for ends in pairwise(crossings) for side in ("left", "right")
            ]
    rows = [*islice(cycle(blocks), ROWS - UNKNOWN)]
    rows += [(f"Missing Street {number}", "", "", "") for number in range(UNKNOWN)]
    frame = pandas.DataFrame(rows, columns=["street", "from", "to", "side"])
    return frame.replace({" Street": " St", " Avenue": " Ave", "Southeast": "SE"}, regex=True)


def main() -> None:
    args = arguments(__doc__, "the folder of maps").parse_args()
    with tempfile.TemporaryDirectory() as scratch, planner(args.folder, "portland") as plan:
        rows = work_list(args.folder)
        tables = {"none": None, "csv": Path(scratch, "a.csv"), "xlsx": Path(scratch, "a.xlsx")}
        rows.to_csv(tables["csv"], index=False)
        rows.to_excel(tables["xlsx"], index=False)

        def seconds(streets: Path | None) -> float:
            began = time.perf_counter()
            plan(streets=streets, time_limit=0.5)
            return time.perf_counter() - began

        bare, *others = np.median([[*map(seconds, tables.values())] for _ in range(3)], axis=0)
    table(
        ["Distinct rows", "No table, s", "CSV adds", "Excel adds"],
        [[len(rows.drop_duplicates()), bare, *(other - bare for other in others)]],
    )


if __name__ == "__main__":
    main()

import subprocess
import sys

import pytest
from helpers.machine import ROOT

from carp_gis import _options
from carp_gis._routes.record.document import Document, Totals, TripEntry, TruckEntry
from carp_gis._settings import options_of

SCRIPT = """\
from pathlib import Path
import carp_gis

plan = carp_gis.plan("Huangpu", fleet="2x8t", depot=(31.2, 121.4), closed=["A", 7], out=False)
carp_gis.plan(osm=Path("a.pbf"), depot=[(31.2, 121.4), "Main St"], truck_weight="off", shift=7.5)
cost: float = plan.totals["cost"] + plan.trucks[0]["trips"][0]["distance_m"]
carp_gis.plan("Huangpu", time_limt=5)
carp_gis.plan("Huangpu", seed="one")
carp_gis.solve("edges.csv", roads="main")
print(plan.totals["distance"])
print(carp_gis.fleet("Huangpu")[0]["truck"])
"""


@pytest.mark.parametrize("command", ["plan", "fleet", "solve", "render", "streets"])
def test_the_types_name_each_option_of_a_command(command):
    typed = getattr(_options, f"{command.title()}Options")
    assert set(typed.__annotations__) == set(options_of(command)) - {"place"}


def test_the_types_name_each_key_of_a_plan(sample):
    document = sample._record.document
    truck = document["trucks"][0]
    parts = (document, document["totals"], truck, truck["trips"][0])
    for part, typed in zip(parts, (Document, Totals, TruckEntry, TripEntry), strict=True):
        assert typed.__required_keys__ <= set(part) <= set(typed.__annotations__)


def test_mypy_finds_the_mistakes_in_a_users_script_and_no_others(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    run = subprocess.run(  # in the project's folder, where mypy has a cache of the package
        [sys.executable, "-m", "mypy", tmp_path / "script.py"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    errors = [line for line in run.stdout.splitlines() if ": error:" in line]
    assert [int(line.split(":")[1]) for line in errors] == [7, 8, 9, 10, 11], run.stdout
    assert 'did you mean "time_limit"' in errors[0]

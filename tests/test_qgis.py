import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas
import matplotlib.image
import pytest
import shapely
from conftest import ROOT, SAMPLE, program
from town import command

from carp_gis import Plan
from carp_gis._outputs.style import colour

FORM = {
    "OSM": str(SAMPLE.with_name("helsinki.osm.pbf")),
    "FLEET": "3x4t",
    "TIME_LIMIT": "0.5",
    "COMMAND": str(Path(sys.executable).with_name("carp-gis")),
}


@pytest.fixture
def qgis(tmp_path):
    """Runs a program with a new QGIS profile that has the plugin from its zip."""
    # Debian 12's wrapper script passes an option that its own qgis_process refuses.
    process = shutil.which("qgis_process.bin") or program("qgis_process")
    plugins = tmp_path / ".local/share/QGIS/QGIS3/profiles/default/python/plugins"
    with zipfile.ZipFile(command("qgis-plugin").stdout.strip()) as archive:
        archive.extractall(plugins)
    environment = os.environ | {
        "XDG_DATA_HOME": str(tmp_path / ".local/share"),
        "QT_QPA_PLATFORM": "offscreen",
    }
    environment["PATH"] = os.defpath  # QGIS must find the system's Python first

    def run(*arguments, executable=process):
        words = [executable, *map(str, arguments)]
        return subprocess.run(words, env=environment, capture_output=True, text=True, timeout=400)

    assert run("plugins", "enable", "carp_gis_qgis").returncode == 0
    run.plugins = plugins
    run.plan = lambda **form: run(
        "run", "carpgis:plan", "--", *(f"{k}={v}" for k, v in (FORM | form).items())
    )
    return run


def test_qgis_process_plans_the_sample(qgis, tmp_path):
    geopandas.GeoSeries([shapely.box(385400, 6671400, 386500, 6672500)], crs=3067).to_file(
        "area.shp"
    )
    geopandas.GeoSeries([shapely.Point(24.9500, 60.1690)], crs=4326).to_file("taps.gpkg")
    done = qgis.plan(
        AREA=tmp_path / "area.shp", REFILLS=tmp_path / "taps.gpkg", OUTPUT=tmp_path / "计划 1",
        DEPOT="385700,6672100 [EPSG:3067]",
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    plan = Plan.load("计划 1")
    assert (
        "map.html" in done.stdout
        and len(plan.trucks) == 3
        and list(plan.depots.kind) == ["depot", "refill"]
    )
    assert plan.depots.to_crs(3067).distance(shapely.Point(385700, 6672100))[0] < 100


def test_errors_reach_the_user(qgis, tmp_path):
    assert "pip install" in qgis.plan(COMMAND=tmp_path / "missing", OUTPUT=tmp_path / "a").stderr
    failed = qgis.plan(PLACE="--help; touch x", OUTPUT=tmp_path / "a")
    assert failed.returncode and "no district named '--help; touch x'" in failed.stderr


def test_styled_layers_progress_and_cancelling(qgis, tmp_path):
    form = json.dumps(
        FORM | {"OUTPUT": str(tmp_path / "plan"), "EXTENT": "24.93,24.96,60.16,60.18 [EPSG:4326]"}
    )
    python = Path(program("qgis_process")).with_name("python3")
    done = qgis(
        ROOT / "tests" / "qgis_desktop.py", qgis.plugins, form, "layers.png", executable=python
    )
    assert done.stdout.strip(), done.stderr
    seen = json.loads(done.stdout.splitlines()[-1])
    assert seen["styles"] == {f"T{n}": [1, 2] for n in (1, 2, 3)}  # solid, then dashed
    assert len(seen["progress"]) > 20 and seen["progress"] == sorted(seen["progress"])
    assert seen["cancelled"] == {} and not Path("plan-cancelled/plan.json").exists()
    pixels = (
        (matplotlib.image.imread("layers.png")[..., :3] * 255)
        .round()
        .astype("uint8")
        .reshape(-1, 3)
    )
    assert {colour(n) for n in range(3)} <= {"#" + bytes(pixel).hex() for pixel in pixels}

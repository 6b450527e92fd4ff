import pytest
from helpers.town import FAST
from helpers.tracks import small_town

import carp_gis


@pytest.fixture(scope="session")
def town():
    return small_town()


@pytest.fixture(scope="session")
def plan(town, tmp_path_factory):
    """Two trucks spray all of the town, on any day. Tests must not change its folder."""
    folder = tmp_path_factory.mktemp("town")
    options = {"osm": town.save(folder / "town.osm"), "depot": town.at("a0"), "fleet": "2x3t"}
    return carp_gis.plan(**FAST | options | {"out": folder / "plan", "quiet": True})

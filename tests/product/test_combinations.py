"""Random valid combinations of all options, each planned, kept and changed over several days.

`CARP_GIS_RUNS=1000` runs the seeds below 1,000, and `CARP_GIS_RUNS=40-50` those of a range.
"""

import os
import random

import pandas
import pytest
import shapely
from helpers.offices.advice import followers
from helpers.offices.files import options_of, project_file
from helpers.offices.office import draw_office, next_day
from helpers.offices.recount import recount

import carp_gis
from carp_gis._errors import text_of
from carp_gis._settings import options_of as declared_options

SEEDS = range(*map(int, os.environ.get("CARP_GIS_RUNS", "16").split("-")))
NEEDS_A_SERVER = {"nominatim_url", "overpass_url", "cache_dir", "refresh"}


def plan(office, **more):
    options = options_of(office) | {"quiet": True} | more
    print(options)  # which pytest shows for a failure
    if office.style_seed % 3:
        return carp_gis.plan(**options)
    return carp_gis.plan(project_file(options))


def plan_or_follow_advice(office, rng, **folders):
    """A plan that was counted again, and the office that it is for."""
    try:
        made = plan(office, **folders)
    except carp_gis.InputError as refusal:
        print(refusal)
        offices = list(followers(office, text_of(refusal).english))
        assert offices, f"A refusal with no advice: {refusal}"
        rng.shuffle(offices)
        for office in offices:
            made = plan(office, **folders)
            recount(office, made.folder)
    else:
        recount(office, made.folder)
    return office, made


def assert_same(one, other):
    """A street that is cut at other points has other vertices, which changes no route."""
    facts, others = (made.legs.drop(columns="geometry") for made in (one, other))
    pandas.testing.assert_frame_equal(facts, others, atol=0.11, rtol=0)
    lines, others = (shapely.simplify(made.legs.geometry.values, 1e-6) for made in (one, other))
    assert shapely.equals_exact(lines, others, 1e-6).all()
    assert one.totals["unserved_m"] == pytest.approx(other.totals["unserved_m"], abs=0.2)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_office_from_day_to_day(seed):
    rng = random.Random(seed)
    office, made = plan_or_follow_advice(draw_office(rng), rng, out="day-1")
    stored = carp_gis.Plan.load("day-1").settings
    assert_same(carp_gis.plan(**stored | {"out": False}), made)
    if office.options.get("method", "tuned") != "tuned":
        return
    for day in (2, 3):
        assert_same(plan(office, keep=str(made.folder), out=False), made)
        if office.is_research:
            return
        folders = {"keep": str(made.folder), "out": f"day-{day}"}
        office, made = plan_or_follow_advice(next_day(office, rng), rng, **folders)
    unchanged = {"keep": str(made.folder), "out": False}
    if not (office.assigned or office.zones) and rng.random() < 0.5:
        unchanged["assign"] = str(made.folder / "plan.gpkg")  # its own territories
    assert_same(plan(office, **unchanged), made)


def test_every_option_is_drawn():
    drawn = {"keep", "out", "quiet"}
    for seed in range(150):
        drawn |= set(options_of(draw_office(random.Random(seed))))
    assert set(declared_options("plan")) - drawn == NEEDS_A_SERVER

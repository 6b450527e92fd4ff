"""Small tables, and a plan's trips by the clock."""

from pathlib import Path

HOUR_S = 3600


def table(text, name="fleet.csv"):
    Path(name).write_text(text + "\n", "utf-8")
    return name


def taps(town, headings, **rows):
    """A table of refill points. Each keyword is a node, with the cells of the other columns."""
    lines = ("{},{},{}".format(*town.at(node), cells) for node, cells in rows.items())
    return table("\n".join([f"lat,lon,{headings}", *lines]), "taps.csv")


def at(clock):
    hours, minutes = clock.split(":")
    return int(hours) * HOUR_S + int(minutes) * 60


def trips_of(plan):
    """Each trip with its `truck`, and with its `start` and `end` in seconds after midnight."""
    dawn = at(plan.settings["start_time"])
    return [
        trip | {"truck": truck["id"], "start": dawn + trip["start_s"], "end": dawn + trip["end_s"]}
        for truck in plan.trucks
        for trip in truck["trips"]
    ]


def most_at_once(trips):
    """The most of these trips that are filling at one moment."""
    spans = [(trip["start"], trip["start"] + trip["fill_s"]) for trip in trips]
    return max(sum(a <= time + 0.01 < b for a, b in spans) for time, _ in spans)

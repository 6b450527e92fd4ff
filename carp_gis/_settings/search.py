"""The search, and what researchers ask of it."""

from dataclasses import dataclass

from carp_gis import _values as v
from carp_gis._errors import BadValue
from carp_gis._messages import Message
from carp_gis._settings.option import ALL, SEARCH, option


def _limit(value: object) -> float:
    return v.within(0.001, 1e6)(v.seconds(value, "s"))


def _chances(value: object) -> tuple[float, ...]:
    numbers = v.figures(value) or []
    if len(numbers) != 3 or min(numbers) < 0 or abs(sum(numbers) - 1) > 1e-6:
        raise BadValue(
            Message("value.chances", "give three chances that add up to 1, such as 0.6,0.3,0.1.")
        )
    return tuple(numbers)


@dataclass(frozen=True, eq=False)
class Searching:
    time_limit: float | None = option(
        None,
        _limit,
        ALL,
        "S",
        Message("help.time_limit", "Seconds of search. [default: 2 to 30, by size]"),
        one_run=True,
    )
    iterations: int | None = option(
        None,
        v.whole(1, 1e15),
        ALL,
        "N",
        Message(
            "help.iterations", "Search for this many steps, which gives the same plan on every run."
        ),
    )
    seed: int = option(
        0, v.whole(0, 2**63), ALL, "N", Message("help.seed", "Seed of the random choices.")
    )
    threads: int | None = option(
        None,
        v.whole(1, 256),
        ALL,
        "N",
        Message("help.threads", "Threads to use. [default: all cores]"),
        one_run=True,
    )


@dataclass(frozen=True, eq=False)
class Research:
    method: str = option(
        "tuned",
        v.one_of("tuned", "published", "ma"),
        SEARCH,
        "tuned|published|ma",
        Message("help.method", "The method of search."),
    )
    maxln: int = option(
        30_000,
        v.whole(1, 1e12),
        SEARCH,
        "N",
        Message("help.maxln", "For the published method: the generations in a run."),
    )
    maxnon: int = option(
        6_000,
        v.whole(1, 1e12),
        SEARCH,
        "N",
        Message(
            "help.maxnon", "For the published method: how many generations with no gain end a run."
        ),
    )
    mrn: int = option(
        15,
        v.whole(0, 1e9),
        SEARCH,
        "N",
        Message("help.mrn", "For the published method: the number of restarts."),
    )
    restart_chances: tuple[float, ...] = option(
        (0.6, 0.3, 0.1),
        _chances,
        SEARCH,
        "A,B,C",
        Message(
            "help.restart_chances",
            "For the published method: the chances to restart from the best plan's arcs in "
            "order, from a random order, or from a copy of the best plan.",
        ),
    )
    acceptance: str = option(
        "distance",
        v.one_of("distance", "fitness"),
        SEARCH,
        "distance|fitness",
        Message(
            "help.acceptance",
            "For the published method: children win by a smaller sum of distances, or by a "
            "greater sum of 1/distance.",
        ),
    )
    bound: bool = option(
        False, v.yes_no, SEARCH, "", Message("help.bound", "Also prove a lower bound on the cost.")
    )
    bound_time: float = option(
        60.0, _limit, SEARCH, "S", Message("help.bound_time", "Seconds for the bound.")
    )
    export_vrplib: bool = option(
        False,
        v.yes_no,
        SEARCH,
        "",
        Message("help.export_vrplib", "Also write instance.vrp and instance.sol."),
    )

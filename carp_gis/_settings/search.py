"""The search, and what researchers ask of it."""

from dataclasses import dataclass
from typing import Any

from carp_gis import _values as v
from carp_gis._settings.option import ALL, SEARCH, option


def _limit(value: Any) -> float:
    return v.within(0.001, 1e6)(v.seconds(value, "s"))


def _chances(value: Any) -> tuple[float, ...]:
    numbers = v.figures(value) or []
    if len(numbers) != 3 or min(numbers) < 0 or abs(sum(numbers) - 1) > 1e-6:
        raise ValueError("give three chances that add up to 1, such as 0.6,0.3,0.1")
    return tuple(numbers)


@dataclass(frozen=True, eq=False)
class Searching:
    """The search"""

    time_limit: float | None = option(
        None, _limit, ALL, "S", "Seconds of search. [default: 2 to 30, by size]"
    )
    iterations: int | None = option(
        None, v.whole(1, 1e15), ALL, "N", "A budget that gives the same plan on every run."
    )
    seed: int = option(0, v.whole(0, 2**63), ALL, "N", "Seed of the random choices.")
    threads: int | None = option(
        None, v.whole(1, 256), ALL, "N", "Threads to use. [default: all cores]"
    )
    quiet: bool = option(
        False, v.yes_no, ALL + " render", "", "No progress or remarks on standard error."
    )


@dataclass(frozen=True, eq=False)
class Research:
    """For research"""

    method: str = option(
        "tuned", v.one_of("tuned", "published", "ma"), SEARCH, "tuned|published|ma", "The search."
    )
    maxln: int = option(30_000, v.whole(1, 1e12), SEARCH, "N", "published: generations in a run.")
    maxnon: int = option(
        6_000, v.whole(1, 1e12), SEARCH, "N", "published: generations with no gain that end a run."
    )
    mrn: int = option(15, v.whole(0, 1e9), SEARCH, "N", "published: restarts.")
    restart_chances: tuple[float, ...] = option(
        (0.6, 0.3, 0.1),
        _chances,
        SEARCH,
        "A,B,C",
        "published: restart from the best dealt anew, a random order, a copy of the best.",
    )
    acceptance: str = option(
        "distance",
        v.one_of("distance", "fitness"),
        SEARCH,
        "distance|fitness",
        "published: children win by a smaller sum of distances, or a greater sum of 1/distance.",
    )
    bound: bool = option(False, v.yes_no, SEARCH, "", "Also prove a lower bound on the cost.")
    bound_time: float = option(60.0, _limit, SEARCH, "S", "Seconds for the bound.")
    export_vrplib: bool = option(
        False, v.yes_no, SEARCH, "", "Also write instance.vrp and instance.sol."
    )

"""How little a kept plan changes: after nothing, a closure, the loss of a truck, and twenty days."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from bench.support.common import arguments, planner, table
from bench.support.tidiness import difference, measure
from carp_gis import Plan

LONGEST_CLOSED_M = 1000


def closable(plan: Plan, rng: np.random.Generator) -> list[str]:
    """The sprayed streets of up to 1 km, in random order."""
    legs = plan.legs[plan.legs.spray & (plan.legs.street != "")]
    lengths = legs.dissolve("street").to_crs(legs.estimate_utm_crs()).length
    return [str(name) for name in rng.permutation(lengths.index[lengths <= LONGEST_CLOSED_M])]


def without_one_truck(plan: Callable[..., Plan], first: Plan, folder: Path) -> float:
    """The share of the spraying that changes hands beyond that of T4, an 8 t truck."""
    rows = [f"{truck['id']},{truck['tank_l']}l" for truck in first.trucks if truck["id"] != "T4"]
    (folder / "fleet.csv").write_text("\n".join(["name,tank", *rows]))
    fewer = plan(keep=first.folder, fleet=folder / "fleet.csv", out=folder / "fewer")
    return (
        difference(fewer, first)["changed_truck"]
        - first.trucks[3]["spray_m"] / first.totals["spray_m"]
    )


def after_days(
    plan: Callable[..., Plan], first: Plan, streets: list[str], days: int, rng: np.random.Generator
) -> tuple[Plan, list[str], list[float]]:
    """Each day one more street closes, and each closed one reopens with a chance of a third.
    Return the last plan, its closures, and each day's share of trips that stayed the same."""
    closed, last, same = list[str](), first, []
    for day in range(days):
        closed = [name for name in closed if rng.random() > 1 / 3] + [streets[day % len(streets)]]
        out, before = first.folder.with_name("daily"), last
        last = plan(keep=last.folder, closed=closed, out=out, seed=day)
        same.append(difference(last, before)["same_trips"])
    return last, closed, same


def main() -> None:
    parser = arguments(__doc__, "the folder of maps")
    parser.add_argument("--maps", nargs="+", default=["huangpu", "aachen", "portland"])
    parser.add_argument("--closures", type=int, default=5)
    parser.add_argument("--days", type=int, default=20)
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "carp-gis-lasting"))
    args = parser.parse_args()
    rows = []
    for name in args.maps:
        rng, folder = np.random.default_rng(0), args.out / name
        with planner(args.folder, name) as plan:
            first = plan(out=folder / "first")
            again = plan(keep=first.folder, seed=1)
            streets, closures = closable(first, rng), []
            for number, street in enumerate(streets[: args.closures]):
                kept = plan(keep=first.folder, closed=street, out=folder / f"closed-{number}")
                ratio = kept.totals["cost"] / plan(closed=street).totals["cost"]
                closures.append([*difference(kept, first).values(), ratio])
                print(name, street, np.round(closures[-1], 3), flush=True)
            beyond = without_one_truck(plan, first, folder)
            last, closed, daily = after_days(plan, first, streets[args.closures :], args.days, rng)
            fresh = [plan(closed=closed, seed=seed) for seed in range(3)]
        drift = last.totals["cost"] / np.mean([one.totals["cost"] for one in fresh]) - 1
        mixing = measure(last)["mixing"] - np.mean([measure(one)["mixing"] for one in fresh])
        changed, same, cost = np.mean(closures, axis=0)
        rows.append([
            name, "yes" if again.legs.equals(first.legs) else "no", f"{changed:.1%}", f"{same:.0%}",
            f"{cost - 1:+.1%}", f"{beyond:.1%}", f"{drift:+.1%}", f"{mixing:+.3f}",
            f"{np.mean(daily):.0%}", sum(share < 0.5 for share in daily),
        ])  # fmt: skip
        print(rows[-1], flush=True)
    closure = ["Closure: changed truck", "Same trips", "Cost"]
    days = ["Days: cost", "Mixing", "Same trips a day", "Days when most changed"]
    table(["Map", "Same with no change", *closure, "Truck gone: others' changes", *days], rows)


if __name__ == "__main__":
    main()

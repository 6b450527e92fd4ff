"""What the default time limit gives away beside a run ten times as long."""

from bench.support.common import arguments, planner, table
from bench.support.maps import DISTRICTS
from carp_gis._reporting import timings

LONGER = 10


def main() -> None:
    parser = arguments(__doc__, "the folder of maps", seeds=3)
    parser.add_argument("--maps", nargs="+", default=DISTRICTS)
    parser.add_argument("--styles", nargs="+", default=["tidy", "shortest"])
    args = parser.parse_args()
    cases = [(name, style, None) for name in args.maps for style in args.styles]
    cases += [("aachen", style, "hydrants") for style in args.styles if "aachen" in args.maps]
    rows = []
    for name, style, refill in cases:
        options, costs = {"style": style, "refill": refill}, []
        with planner(args.folder, name) as plan:
            plan(**options, time_limit=1)  # compiles
            for seed in range(args.seeds):
                with timings() as seconds:
                    costs.append(plan(**options, seed=seed).totals["cost"] / 1000)
            limit = round(seconds["search"])
            long = plan(**options, time_limit=LONGER * limit).totals["cost"] / 1000
        usual = sum(costs) / len(costs)
        case = f"{name}, {refill}" if refill else name
        rows.append([case, style, limit, usual, long, f"{usual / long - 1:+.1%}"])
        print(rows[-1], costs, flush=True)
    table(["Map", "Style", "Limit, s", "Cost, km", "Ten times as long", "Above it"], rows)


if __name__ == "__main__":
    main()

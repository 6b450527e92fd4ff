"""How trucks are told apart, and days."""

# From Okabe and Ito's and Paul Tol's schemes for colour-blind readers, without the pale ones.
COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#332288",
    "#d55e00", "#56b4e9", "#882255", "#999933", "#333333",
)  # fmt: skip
# For sets of days. The first is for the streets that have the most, which are in the background.
# None is red, as that marks what is unserved.
DAY_COLOURS = (
    "#7d8a99", "#2d3cff", "#1fb714", "#ff8c1a", "#a020f0",
    "#00c2c7", "#ff4fd8", "#7a4b12", "#c9c400", "#005f3c",
)  # fmt: skip
PATTERNS = 3  # solid, with a white core, with white beads


def colour(truck: int) -> str:
    return COLOURS[truck % len(COLOURS)]


def day_colour(index: int) -> str:
    """The colour for a set of days, in the view of the week."""
    return DAY_COLOURS[index and 1 + (index - 1) % (len(DAY_COLOURS) - 1)]


def pattern(truck: int) -> int:
    return truck // len(COLOURS) % PATTERNS

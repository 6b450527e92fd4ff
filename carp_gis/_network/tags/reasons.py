"""Why a side is not served, and on what condition a road is driven. The outputs translate these."""

NO_ACCESS = "closed to lorries"
REVERSIBLE = "its direction changes with the time of day"
TOO_LOW = "too low for the truck (maxheight); see --truck-height"
TOO_HEAVY = "the truck is too heavy (maxweight); see --truck-weight"
TOO_NARROW = "too narrow for the truck (maxwidth or width); see --truck-width"
TOO_LONG = "the truck is too long (maxlength); see --truck-length"
AXLE_TOO_HEAVY = "the truck's axles are too heavy (maxaxleload); see --axle-load"
CLOSED = "closed today"
NO_TIME = "left out for lack of time; see --partial"
UNREACHABLE = "no legal round trip from the depot"
BEHIND_LOW = "reached only by roads too low for the truck (maxheight); see --truck-height"
BEHIND_HEAVY = (
    "reached only by roads for which the truck is too heavy (maxweight); see --truck-weight"
)
BEHIND_NARROW = (
    "reached only by roads too narrow for the truck (maxwidth or width); see --truck-width"
)
BEHIND_LONG = (
    "reached only by roads for which the truck is too long (maxlength); see --truck-length"
)
BEHIND_AXLE = (
    "reached only by roads for which the truck's axles are too heavy (maxaxleload); see --axle-load"
)
BEHIND_CLOSED = "reached only by roads that are closed today"
BEHIND_NO_ACCESS = "reached only by roads closed to lorries"
BEHIND = {
    TOO_LOW: BEHIND_LOW,
    TOO_HEAVY: BEHIND_HEAVY,
    TOO_NARROW: BEHIND_NARROW,
    TOO_LONG: BEHIND_LONG,
    AXLE_TOO_HEAVY: BEHIND_AXLE,
    CLOSED: BEHIND_CLOSED,
    NO_ACCESS: BEHIND_NO_ACCESS,
}

# Conditions. After a colon may follow the times, as the map states them.
DESTINATION = "destination traffic only"
CLOSED_AT = "closed at times"
OPEN_AT = "open to this truck only at times"
MAP_ENDS = "the map ends here, so turn where it is allowed"

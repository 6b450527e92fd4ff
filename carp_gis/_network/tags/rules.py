"""What OSM's tags mean for a lorry. The same rules serve every source of roads."""

from functools import lru_cache
from typing import NamedTuple

from carp_gis._network.tags import reasons
from carp_gis._network.tags.conditions import LOCAL, Clause, clauses
from carp_gis._network.tags.size import Size, figure_of
from carp_gis._sources.geo.mapdata import Tags

MODES = ("hgv", "motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_EXEMPTING = {"hgv", "motor_vehicle", "vehicle"}  # in `except`, motorcar means cars alone
_OPEN = {"yes", "designated", "permissive", "public", "official", "unknown", "discouraged"}
_NO_THROUGH_ROAD = {"parking_aisle", "parking", "driveway", "drive-through", "emergency_access"}
_PASSABLE = {"no", "toll_booth", "border_control", "cattle_grid", "entrance", "height_restrictor", "arch", "sally_port"}  # fmt: skip
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "chain", "yes"}
_LOW_KERBS = {"flush", "lowered", "rolled", "no"}
_ALONG, _AGAINST = ("yes", "true", "1"), ("-1", "reverse")
_TWO_WAY = ("no", "false", "0", "alternating")
_LIMITS = (
    ("height", ("maxheight", "maxheight:physical"), reasons.TOO_LOW),
    ("weight", ("maxweight", "maxweightrating"), reasons.TOO_HEAVY),
    ("width", ("maxwidth", "maxwidth:physical", "width"), reasons.TOO_NARROW),
    ("length", ("maxlength",), reasons.TOO_LONG),
    ("axle_load", ("maxaxleload",), reasons.AXLE_TOO_HEAVY),
)
# Only keys that start with one of these bear on a way's verdict. The other tags are dropped, so
# that many ways can share one cached verdict.
_RESTRICTING = (*MODES, "oneway", *(key for _, keys, _ in _LIMITS for key in keys))


class Verdict(NamedTuple):
    blocked: str | None = None  # why no truck may pass
    condition: str = ""  # if it has one, trucks pass only where the work leaves no choice


FREE, BARRED = Verdict(), Verdict(reasons.NO_ACCESS)
LOCAL_ONLY = Verdict(None, reasons.DESTINATION)


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether traffic goes along the way, and against it."""
    oneway = tags.get("oneway")
    if oneway is None or oneway == "no":
        oneway = next((tags[k] for mode in MODES if (k := f"oneway:{mode}") in tags), oneway)
    if oneway is None:
        implied = is_roundabout(tags) or tags["highway"] in ("motorway", "motorway_link")
        return True, not implied
    return oneway not in _AGAINST, oneway not in _ALONG


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def is_through_road(tags: Tags) -> bool:
    return tags.get("area") != "yes" and not (
        tags["highway"] == "service" and tags.get("service") in _NO_THROUGH_ROAD
    )


def is_tunnel(tags: Tags) -> bool:
    return tags.get("tunnel", "no") != "no"


def way_verdict(tags: Tags, direction: str, size: Size) -> Verdict:
    """Whether a lorry may drive this way, `forward` or `backward`."""
    return _verdict(tuple(tag for tag in tags.items() if _may_restrict(tag[0])), direction, size)


@lru_cache(maxsize=10_000)
def _may_restrict(key: str) -> bool:
    return key.startswith(_RESTRICTING)


@lru_cache(maxsize=10_000)
def _verdict(restricting: tuple[tuple[str, str], ...], direction: str, size: Size) -> Verdict:
    tags = dict(restricting)
    access = _access(tags, direction, size) or FREE
    return _strictest(
        access, _changing_direction(tags, direction, size), _limits(tags, direction, size)
    )


def node_verdict(tags: Tags, on_main_road: bool, size: Size) -> Verdict:
    barrier = tags.get("barrier", "no")
    if barrier == "no":
        access = FREE
    elif barrier in _PASSABLE or (barrier == "kerb" and _is_low_kerb(tags, on_main_road)):
        access = _access(tags, "", size) or FREE
    elif barrier in _GATES:  # one that says nothing more stands open only on a main road
        unsigned = FREE if on_main_road else BARRED
        access = BARRED if tags.get("locked") == "yes" else _access(tags, "", size) or unsigned
    else:  # on a bollard, access=yes is meant for those who can pass it
        access = _access(tags, "", size, MODES[:3]) or BARRED
    return _strictest(access, _limits(tags, "", size))


def _is_low_kerb(tags: Tags, on_main_road: bool) -> bool:
    """A kerb on a crossing or a main road is the footway's, put on the wrong node."""
    return on_main_road or tags.get("highway") == "crossing" or tags.get("kerb") in _LOW_KERBS


def _strictest(*verdicts: Verdict) -> Verdict:
    return max(verdicts, key=lambda verdict: (bool(verdict.blocked), bool(verdict.condition)))


def _closed_at(clause: Clause) -> Verdict:
    return Verdict(None, f"{reasons.CLOSED_AT}: {clause.times}")


def _conditional(tags: Tags, size: Size, *keys: str) -> list[Clause]:
    texts = (tags.get(f"{key}:conditional") for key in keys)
    return [clause for text in texts if text for clause in clauses(text, size)]


def _meaning(value: str) -> Verdict:
    words = {word.strip() for word in value.split(";")}
    return FREE if words & _OPEN else LOCAL_ONLY if words & LOCAL else BARRED


def _access(
    tags: Tags, direction: str, size: Size, modes: tuple[str, ...] = MODES
) -> Verdict | None:
    """From the most general tag to the most specific, each overruling those before."""
    verdict = None
    for mode in reversed(modes):
        if mode in tags:
            verdict = _meaning(tags[mode])
        # A tag for one direction may close it, but does not open a road that is otherwise closed.
        if (key := f"{mode}:{direction}") in tags:
            verdict = _strictest(verdict or FREE, _meaning(tags[key]))
        for clause in _conditional(tags, size, mode, key):
            verdict = _access_under(clause, verdict)
    return verdict


def _access_under(clause: Clause, usual: Verdict | None) -> Verdict | None:
    stated = _meaning(clause.value)
    if clause.certain:
        return stated
    if usual == BARRED:  # one that opens only for some hours stays closed: a plan has no date
        return BARRED if clause.times or stated == BARRED else LOCAL_ONLY
    if stated == FREE or clause.local:
        return usual
    return _closed_at(clause) if stated == BARRED else LOCAL_ONLY


def _changing_direction(tags: Tags, direction: str, size: Size) -> Verdict:
    if tags.get("oneway", "no") not in (*_ALONG, *_AGAINST, *_TWO_WAY):
        return Verdict(reasons.REVERSIBLE)
    opposing = _AGAINST if direction == "forward" else _ALONG
    for clause in _conditional(tags, size, "oneway", *(f"oneway:{mode}" for mode in MODES)):
        if clause.value in opposing and not clause.local:
            return BARRED if clause.certain else _closed_at(clause)
    return FREE


def _limits(tags: Tags, direction: str, size: Size) -> Verdict:
    """A node has no direction, so its limits for either one hold for both."""
    verdicts = [
        _limit(tags, variants, dimension, size, reason)
        for dimension, keys, reason in _LIMITS
        for key in keys
        if any(name.startswith(key) for name in tags)
        for heading in ([direction] if direction else ["forward", "backward"])
        for variants in _variants(tags, key, heading)
    ]
    return _strictest(FREE, *verdicts)


def _variants(tags: Tags, key: str, direction: str) -> list[tuple[str, ...]]:
    """The keys that state one limit, the most specific last. Of a limit for this direction and one
    for lorries neither is more specific, so both hold."""
    for_both = f"{key}:hgv:{direction}", f"{key}:{direction}:hgv"
    variants: list[tuple[str, ...]] = [(key, f"{key}:{direction}", f"{key}:hgv", *for_both)]
    if f"{key}:{direction}" in tags and f"{key}:hgv" in tags:
        variants.append((key, f"{key}:{direction}", *for_both))
    return variants


def _limit(tags: Tags, keys: tuple[str, ...], dimension: str, size: Size, reason: str) -> Verdict:
    def exceeded(value: str) -> bool:
        limits = (figure_of(dimension, part) for part in value.split(";"))
        return any(limit and limit < getattr(size, dimension) - 1e-9 for limit in limits)

    usual = next((tags[key] for key in reversed(keys) if key in tags), "")
    verdict = Verdict(reason) if exceeded(usual) else FREE
    exceptions = [Clause(tags[k], True, "") for w in LOCAL if (k := f"{keys[0]}:{w}") in tags]
    for clause in exceptions + _conditional(tags, size, *keys):
        if clause.certain:
            verdict = Verdict(reason) if exceeded(clause.value) else FREE
        elif exceeded(clause.value):
            verdict = _strictest(verdict, _closed_at(clause)) if clause.times else verdict
        elif verdict.blocked:
            at_times = Verdict(None, f"{reasons.OPEN_AT}: {clause.times}")
            verdict = at_times if clause.times else LOCAL_ONLY
    return verdict


def turn_rule(tags: Tags, size: Size) -> str | None:
    """The restriction's value if it binds the truck: '' if it has none, None if it is for others."""
    if {word.strip() for word in tags.get("except", "").split(";")} & _EXEMPTING:
        return tags.get("restriction:hgv")
    if tags["type"].partition(":")[2] not in ("", *MODES):
        return None
    rule = None if any(key.startswith("restriction:") for key in tags) else ""
    for key in ("restriction", *(f"restriction:{mode}" for mode in reversed(MODES))):
        rule = tags.get(key, rule)
        for clause in _conditional(tags, size, key):
            # A plan has no date, so a ban that holds at some hours is kept at all hours.
            if clause.certain or clause.value.startswith(("no_", "only_")):
                rule = clause.value
    return None if rule and (rule == "none" or rule.endswith("_on_red")) else rule

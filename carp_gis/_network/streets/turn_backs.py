"""What a turn-back is. The search, the sheets and the summary all go by this rule.

A truck turns back when it makes a U-turn, or when it comes to face the other way within a few
metres: round a sharp corner, through a gap in a median or round an island. A bend with no junction
is no turn-back. A roundabout counts as an island only if it is as small as one, since a larger one
is made for turning. Once a turn-back has been counted, the next can only begin after it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carp_gis._arrays import Bools, Floats, Ints
from carp_gis._network.streets.links import Links
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._network.streets.turns import is_u_turn

FACING_BACK = 150  # degrees
ACROSS_M = 40
MEDIAN_M = 60  # it may be this wide if it leads back into the same street
MOST_LINKS_ACROSS = 6


class Crossing(NamedTuple):
    """Ways from one link to another, each of which may be a turn-back.

    The truck turns from `came` into `first`, drives `across_m`, and turns from `last` into `onto`.
    In a single turn `first` is `onto`, and `last` is `came`.
    """

    came: Ints
    first: Ints
    last: Ints
    onto: Ints
    across_m: Floats


def faces_back(across_m: Floats, angle: Floats, is_same_street: Bools) -> Bools:
    widest_m = np.where(is_same_street, MEDIAN_M, ACROSS_M)
    return np.asarray((np.abs(angle) >= FACING_BACK) & (across_m <= widest_m))


def is_turn_back(links: Links, crossing: Crossing) -> Bools:
    came, first, last, onto, across_m = crossing
    is_same_street = (links.name[came] == links.name[onto]) & (links.name[came] > 0)
    found = faces_back(across_m, links.angle(came, onto), is_same_street)
    found &= ~links.roundabout[came] & ~links.roundabout[onto]
    begins_at_junction, ends_at_junction = links.to_junction[came], links.to_junction[last]
    found &= begins_at_junction | ends_at_junction
    # A point where a street was merely cut must not make a difference.
    found &= begins_at_junction | (links.way[came] != links.way[first])
    found &= ends_at_junction | (links.way[last] != links.way[onto])
    single = np.flatnonzero(across_m == 0)
    found[single] |= is_u_turn(links, came[single], onto[single])
    return found


def further_across_m(links: Links, crossing: Crossing) -> Floats:
    """How wide each crossing is if it goes on over `onto`, or infinity if that is no turn-back."""
    across_m = crossing.across_m + links.length[crossing.onto] * UNIT_M
    return np.where(across_m <= MEDIAN_M, across_m, np.inf)


def turn_backs_along(links: Links, driven: Sequence[int]) -> dict[int, int]:
    """The turn-backs of a drive. Each key is the place in `driven` of the link that its first turn
    leads into, and the value is that of the link that its last turn leads into."""
    drive, found = np.array(driven), list[tuple[int, int]]()
    first = np.arange(1, len(drive))
    across_m = np.zeros(len(first))
    for count in range(MOST_LINKS_ACROSS + 1):
        onto = first + count
        crossing = Crossing(drive[first - 1], drive[first], drive[onto - 1], drive[onto], across_m)
        is_one = is_turn_back(links, crossing)
        found += zip(first[is_one].tolist(), onto[is_one].tolist(), strict=True)
        across_m = further_across_m(links, crossing)
        goes_on = np.isfinite(across_m) & (onto + 1 < len(drive))
        first, across_m = first[goes_on], across_m[goes_on]
        if not len(first):
            break
    return one_after_another(found)


def one_after_another(spans: list[tuple[int, int]]) -> dict[int, int]:
    """Of turn-backs that overlap, the one that is complete first counts, as narrow as it can be."""
    chosen, last_end = {}, -1
    for start, end in sorted(spans, key=lambda span: (span[1], -span[0])):
        if start > last_end:
            chosen[start] = last_end = end
    return chosen

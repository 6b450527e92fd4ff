"""What a move from one link to the next weighs: its cost, and what makes a route shun it."""

import numpy as np

from carp_gis._model.paths.graph import AVOIDED, PARTS, PLAIN, PREFERRED, TICK
from carp_gis._model.problem import Switching
from carp_gis._network.problem import preferences
from carp_gis._network.streets.roads import UNIT_M
from carp_gis._network.streets.turns import Turns
from carp_gis._settings import Settings

# A road with a condition is a last resort: entering one weighs more than any way round it.
ENTRY_M = 30_000
# Each metre on such a road weighs this many metres more, so that as little of it as possible is
# driven.
WITHIN = 3


class MoveWeights:
    """The weights of graph edges, each as a row of its parts."""

    def __init__(self, turns: Turns, settings: Settings) -> None:
        links = turns.links
        self.u_turn = round(settings.u_turn_penalty / UNIT_M)
        self.along = np.zeros((len(links.length), PARTS), np.int64)  # by link: driving it dry
        self.along[:, PLAIN] = links.length * TICK
        self.along[:, AVOIDED] = links.conditional * links.length * TICK * WITHIN

        link, onto = turns.link[turns.tail], turns.link[turns.head]
        self.turning = np.zeros((len(link), PARTS), np.int64)  # by move
        self.turning[:, PLAIN] = turns.u_turn * (self.u_turn * TICK + 1)
        enters = links.conditional[onto] & ~links.conditional[link]
        enters |= turns.at(turns.network.cautions)[link]
        self.turning[:, AVOIDED] = enters * _ticks(ENTRY_M)

        self.setting_out = np.zeros_like(self.along)  # by link: turning into it from a depot
        self.setting_out[:, AVOIDED] = links.conditional * _ticks(ENTRY_M)

        self.switching = None
        if settings.is_tidy:
            alleys = preferences.alley_shares(links) * links.length
            self.along[:, PREFERRED] = np.rint(alleys) * TICK
            turning = preferences.turn_shares(links, link, onto, turns.network.keeps_left)
            self.turning[:, PREFERRED] = (
                np.rint(turning * settings.cross_turn_penalty / UNIT_M) * TICK
            )
            # Leaving a depot is priced like turning round. Otherwise a needless refill would be the
            # cheapest way to turn there.
            turning_round_m = settings.u_turn_penalty + settings.cross_turn_penalty
            self.setting_out[:, PREFERRED] = _ticks(turning_round_m + 1)
            metres = preferences.SWITCH_M, preferences.SHORT_GAP_M, preferences.SHORT_GAP_PRICE_M
            self.switching = Switching(*(round(m / UNIT_M) for m in metres))


def _ticks(metres: float) -> int:
    return round(metres / UNIT_M) * TICK

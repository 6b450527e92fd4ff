"""Compiling the search in a second process, while the user is still typing."""

import threading
from concurrent.futures import Future

from carp_gis._app.projects.starting import SAMPLE
from carp_gis._helper import Helper
from carp_gis._planner import plan


class Warming:
    def __init__(self, cache_dir: str | None) -> None:
        """A plan with taps needs more code than one with none, so that is compiled second."""
        self._helper = Helper()
        self._plain = self._helper.submit(_plan_the_sample, cache_dir, None)
        self._with_taps = self._helper.submit(_plan_the_sample, cache_dir, "hydrants")
        self._with_taps.add_done_callback(lambda _: threading.Thread(target=self.close).start())

    def needed_for(self, has_taps: bool) -> Future[None]:
        return self._with_taps if has_taps else self._plain

    def close(self) -> None:
        with self._helper:
            pass


def _plan_the_sample(cache_dir: str | None, refill: str | None) -> None:
    plan(SAMPLE, refill=refill, iterations=1, out=False, quiet=True, cache_dir=cache_dir)

"""The public handle on a plan that is being made."""

from collections.abc import Callable
from contextvars import Context

from carp_gis._errors import CarpGisError
from carp_gis._plan import Plan
from carp_gis._reporting import reporting
from carp_gis._solver.oversight import Oversight, overseen


class Control:
    """Give one to `plan` or `solve` as `control`, and use it from another thread while that runs.
    It serves for one call."""

    def __init__(self) -> None:
        self._oversight = Oversight(is_watched=True)
        self._plan_again: Callable[[], Plan] | None = None
        self._finished: Plan | None = None

    def stop(self) -> None:
        """End the search soon. The call then goes on with its best plan so far, as after Ctrl-C."""
        self._oversight.stopped.set()

    def best_plan(self) -> Plan | None:
        """The plan that `stop` would lead to now, with no files written. The search goes on.

        It is None until a search has begun, and while no plan fits the trucks' hours. Once the
        search is over it is the finished plan, whose files may still be on their way.
        """
        plan_again = self._plan_again
        if self._finished or not (plan_again and self._oversight.seen):
            return self._finished
        try:
            best = Context().run(self._as_if_stopped, plan_again)
        except CarpGisError as error:
            if error.code == "error.bug":
                raise
            best = None
        return self._finished or best  # the search may have ended in the meantime

    def _as_if_stopped(self, plan_again: Callable[[], Plan]) -> Plan:
        with reporting({"quiet": True}), overseen(self._oversight.as_if_stopped()):
            return plan_again()

    def _begin(self, plan_again: Callable[[], Plan]) -> None:
        self._plan_again, self._finished = plan_again, None

    def _end(self, finished: Plan | None) -> None:
        self._finished, self._plan_again = finished, None
        self._oversight.seen.clear()

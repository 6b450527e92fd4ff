"""The calls to the public functions for one project, and what they remember of its map."""

import math
import threading
from contextlib import suppress

from carp_gis._app.projects.project import DISTRICT, ROADS, Options, Project
from carp_gis._app.work.jobs import Job
from carp_gis._app.work.picking import StreetMap
from carp_gis._app.work.survey import Preview, map_options, preview
from carp_gis._app.work.warming import Warming
from carp_gis._control import Control
from carp_gis._errors import CarpGisError, InputError
from carp_gis._memory import Memory, note_use, remembering
from carp_gis._plan import Plan
from carp_gis._planner import fleet, plan
from carp_gis._reporting import quietly
from carp_gis._routes.record.record import Record
from carp_gis._settings import Settings
from carp_gis._solver.oversight import overseen
from carp_gis._solver.strategies.fleet_size import FleetRow

_DRAFT_PERCENT = 20
DRAFT_S, DRAFT_OF_A_WEEK_S = 1, 3


def _draft_seconds(settings: Settings) -> int | None:
    """A plan that is quick by itself needs no draft."""
    seconds = DRAFT_OF_A_WEEK_S if settings.is_week else DRAFT_S
    is_quick = settings.iterations or (settings.time_limit or math.inf) <= 3 * seconds
    return None if is_quick or settings.bound else seconds


def _rank(record: Record) -> tuple[float, float]:
    totals = record.document["totals"]
    return -round(totals["spray_m"], -2), totals["cost"]


def _where(project: Project) -> str:
    return project.digest(*DISTRICT, *ROADS)


class Planning:
    def __init__(self, warming: Warming) -> None:
        self._warming, self._memory = warming, Memory()
        self._previewed: tuple[str, Preview] | None = None
        self.previews = 0
        self._mapped: tuple[str, StreetMap] | None = None
        self._mapping = threading.Lock()

    def plan(self, job: Job, project: Project, kept: Record | None) -> Record:
        """A fresh plan is first made in haste, to be shown. Asking the real search for its best so
        far would take the cores from it, and so make the plan worse."""
        options = project.options()
        self._wait_for_code(job, options)
        if not kept and (seconds := _draft_seconds(project.settings())):
            with suppress(CarpGisError), job.run(_DRAFT_PERCENT) as control:
                control._oversight.is_draft = True
                job.show(self._made(project, options | {"time_limit": seconds}, None, control))
        try:
            with job.run() as control:
                made = self._made(project, options, kept, control)
        except CarpGisError:
            if not job.draft:
                raise
            return job.draft
        return min(filter(None, (made, job.draft)), key=_rank) if job.is_stopping else made

    def _made(
        self, project: Project, options: Options, kept: Record | None, control: Control
    ) -> Record:
        keep = Plan(kept, project.out) if kept else None
        with remembering(self._memory):
            made = plan(**options, keep=keep, out=False, control=control)
        made._record.document["settings"]["out"] = str(project.out)
        self._memory = made._memory
        return made._record

    def fleet_sizes(self, job: Job, project: Project) -> list[FleetRow]:
        self._wait_for_code(job, options := project.options("fleet"))
        with job.run() as control, overseen(control._oversight), remembering(self._memory):
            return fleet(**options)

    def _wait_for_code(self, job: Job, options: Options) -> None:
        has_taps = bool(options.get("refill")) or isinstance(options.get("depot"), list)
        job.wait_for_code(self._warming.needed_for(has_taps))

    def survey(self, job: Job, project: Project) -> None:
        """If a table or the depot is at fault, the roads are shown all the same, to mend it on."""
        options = project.options()
        try:
            with job.run():
                self._show(project, options)
        except InputError:
            if not self.preview(project):
                with suppress(CarpGisError), quietly():
                    self._show(project, map_options(options) | {"roads": "all"}, is_bare=True)
            raise

    def _show(self, project: Project, options: Options, is_bare: bool = False) -> None:
        with remembering(self._memory) as memory:
            shown = preview(options)
        note_use(memory)
        if is_bare:
            shown = Preview([], 0, 0, shown.data | {"patterns": [], "depots": []})
        self._memory, self._previewed = memory, (_where(project), shown)
        self.previews += 1

    def preview(self, project: Project) -> Preview | None:
        """The latest, if it is of this district."""
        previewed = self._previewed
        return previewed[1] if previewed and previewed[0] == _where(project) else None

    def street_map(self, project: Project) -> StreetMap:
        with self._mapping:
            if not (mapped := self._mapped) or mapped[0] != _where(project):
                self._mapped = mapped = _where(project), self._street_map_of(project.options())
            return mapped[1]

    def forget(self) -> None:
        """Free the memory that only saves time."""
        self._memory, self._mapped = Memory(), None

    def _street_map_of(self, options: Options) -> StreetMap:
        with remembering(self._memory) as memory, quietly():
            try:
                streets = StreetMap(options)
            except InputError:
                streets = StreetMap(map_options(options))
        self._memory.update(memory)  # so that the first change of an opened plan has the map
        return streets

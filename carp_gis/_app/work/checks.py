"""The tracks that were dropped on a project's plan, and what they show."""

import uuid
from typing import NamedTuple

from carp_gis._app.projects.project import Project
from carp_gis._app.work.jobs import Job
from carp_gis._outputs.checks.folder import CHECK_FILES, beside
from carp_gis._plan import Plan
from carp_gis._planner import check
from carp_gis._routes.record.record import Record
from carp_gis._tracks.findings import Findings

# The plan has the date and the language.
_OPTIONS = ("column", "encoding", "datum", "timezone", "ignore_truck", "speed_limit")


class Checked(NamedTuple):
    of: tuple[object, ...]  # all that it was made from
    name: str  # which no other has
    findings: Findings


def subject(project: Project, plan: str | None, tracks: list[str]) -> tuple[object, ...]:
    """`plan` is its stamp, and `tracks` are names among the project's inputs."""
    return plan, *tracks, project.digest(*_OPTIONS)


def paths_of(project: Project, tracks: list[str]) -> list[str]:
    return [project.checked(str(project.inputs / name)) for name in tracks]


def checked(job: Job, project: Project, plan: Record, tracks: list[str]) -> Checked:
    """Its folder is written beside the plan's, as the command would write it."""
    folder, stated = project.home.confined(beside(project.out)), project.options("check")
    for name in CHECK_FILES:
        project.home.confined(folder / name)
    options = {name: value for name, value in stated.items() if name in _OPTIONS}
    with job.run():
        result = check(Plan(plan), paths_of(project, tracks), out=folder, **options)
    of = subject(project, plan.document.get("stamp"), tracks)
    return Checked(of, f"check-{uuid.uuid4().hex}", result._findings)

"""One open project: its steps, its plan, and the job that is bringing the plan up to date.

An edit is saved before any planning, and the plan of the step before stays until a new one is whole.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from carp_gis._app.edits.edit import Edit
from carp_gis._app.edits.events import PlanAfresh
from carp_gis._app.edits.options import forget_events
from carp_gis._app.projects.effect import effect_of
from carp_gis._app.projects.history import History, Step, labelled, load_plan
from carp_gis._app.projects.home import Home
from carp_gis._app.projects.plan_folder import Present, plan_in
from carp_gis._app.projects.project import DISTRICT, Project
from carp_gis._app.projects.starting import saved
from carp_gis._app.work.checks import Checked, checked, subject
from carp_gis._app.work.jobs import Job, Kind, problem_of
from carp_gis._app.work.planning import Planning
from carp_gis._app.work.saving import Saving
from carp_gis._errors import CarpGisError, InputError
from carp_gis._messages import Message, Text
from carp_gis._reporting import quietly
from carp_gis._routes.record.record import Record
from carp_gis._solver.strategies.fleet_size import FleetRow
from carp_gis._sources.project import project_text

EARLY_PERCENT = 25  # of a search, before which it has seldom beaten a draft


class Outdated(InputError):
    """The request comes from a page that has not seen the latest change."""


class Desk:
    def __init__(self, home: Home, path: Path, planning: Planning, saving: Saving) -> None:
        self.home, self.planning, self._saving = home, planning, saving
        self.project = Project(home, path, project_text(path))
        self.history = History(home, path)
        self.lock = threading.Condition()  # it is notified of all that a page should show at once
        self.version = 0
        self.job: Job | None = None
        self.problem: Text | None = None  # why the last job failed
        self.remarks: list[Text] = []  # of the preview
        self.sizes: list[FleetRow] = []
        self._checked: Checked | None = None
        self._check_failure: tuple[tuple[object, ...], Text] | None = None  # its subject, and why
        self._planning_from = ""  # the digest of the project as the job has read it
        with self.lock:
            if not self.history.journal.steps:
                label = labelled(Message("step.began", "Opened the project"))
                self.history.add(Step(label, self.project.text))
            self.notice_others()
            self._take_up_the_step()

    @property
    def step(self) -> Step:
        return self.history.step

    @property
    def record(self) -> Record | None:
        with self.lock:
            return self.history.record(self.step.plan) if self.step.plan else None

    @property
    def is_stale(self) -> bool:
        """Whether the plan lacks some change."""
        step = self.step
        return bool(step.plan) and (step.is_afresh or step.planned_from != self.project.digest())

    def announce(self) -> None:
        with self.lock:
            self.version += 1
            self.lock.notify_all()

    def notice_others(self) -> None:
        """What an editor, the command or QGIS has changed becomes a step, so nothing overwrites it."""
        with self.lock:
            step, text = self.step, project_text(self.home.confined(self.project.path))
            project = self.project if text == self.project.text else self._project_with(text)
            foreign = self._foreign_plan(project)
            if text == step.project and not foreign:
                return
            label = labelled(Message("step.outside", "Changed outside the app"))
            new = Step(label, text, step.plan, step.planned_from)
            if foreign:
                new.plan, new.planned_from = self._adopt(project, foreign), project.digest()
            self.project, journal = project, self.history.journal
            if len(journal.steps) == 1 and not step.plan and text == step.project:
                # The plan was there when the project was opened, so it replaces the first step.
                new.label, journal.position = step.label, -1
            self.history.add(new)
            self._take_up_the_step()

    def _project_with(self, text: str) -> Project:
        return Project(self.home, self.project.path, text)

    def _foreign_plan(self, project: Project) -> Present | None:
        journal, present = self.history.journal, plan_in(project, project.out)
        is_known = (
            not present or present.stamp in journal.published or present.digest in journal.adopted
        )
        return None if is_known else present

    def _adopt(self, project: Project, present: Present) -> str:
        stamp, journal = self.history.store(load_plan(self.home, project.out)), self.history.journal
        journal.adopted, journal.published = {present.digest: stamp}, []
        journal.first_plan = journal.first_plan or stamp
        return stamp

    def _check_seen(self, revision: int) -> None:
        self.notice_others()
        if revision != self.history.journal.revision:
            raise Outdated(
                Message(
                    "app.outdated",
                    "The project was changed in another tab or program, so this was not done. "
                    "The page now shows that change. Try again.",
                )
            )

    def edit(self, edit: Edit, revision: int, language: str) -> None:
        with self.lock:
            self._check_seen(revision)
            project, is_afresh = self._project_with(self.project.text), isinstance(edit, PlanAfresh)
            label = edit.apply(project, self.record, language)
            if project.text == self.project.text and not is_afresh:
                return
            step = self._next_step(label, project, is_afresh)
            saved(project)
            self.project = project
            self.history.journal.made += project.made
            self.history.add(step)
            self._take_up_the_step()

    def _next_step(self, label: Text, project: Project, is_afresh: bool) -> Step:
        old, before = self.step, self.history.step_before
        step = Step(labelled(label), "", old.plan, old.planned_from)
        step.is_afresh = is_afresh or (old.is_afresh and old.is_pending)
        if any(project.items(name) != self.project.items(name) for name in DISTRICT):
            step.plan, step.is_afresh = None, False
            project.set("keep", None)
            forget_events(project)
        elif (
            old.effect and before and before.planned_from == project.digest() and not step.is_afresh
        ):
            # It takes the last change back, as by reopening a street. So the old routes return too.
            step.plan, step.planned_from = before.plan, before.planned_from
            step.effect = old.effect.reversed()
        step.project, step.is_pending = project.text, bool(step.plan or step.is_afresh)
        return step

    def move(self, by: int, revision: int) -> None:
        """Undo with -1, and redo with 1."""
        with self.lock:
            self._check_seen(revision)
            journal = self.history.journal
            position = min(max(journal.position + by, 0), len(journal.steps) - 1)
            saved(project := self._project_with(journal.steps[position].project))
            self.project = project
            self.history.go_to(position)
            self._take_up_the_step()

    def update(self, revision: int) -> None:
        """Try again to bring the plan up to date."""
        with self.lock:
            self._check_seen(revision)
            self.step.is_pending = bool(self.step.plan or self.step.is_afresh)
            self._take_up_the_step()

    def stop(self) -> None:
        """End the search with the best plan so far. At first that is the draft, which is at hand."""
        with self.lock:
            if (job := self.job) and job.draft and job.searched < EARLY_PERCENT:
                self._accept(job, job.draft)
                self.cancel()
            elif job:
                job.stop()

    def cancel(self) -> None:
        with self.lock:
            if self.job:
                if self.job.kind == "check":  # or the page would ask for it again
                    stopped = Message(
                        "app.check_cancelled",
                        "The check was cancelled. Drop the tracks again to make it.",
                    )
                    self._check_failure = self._check_subject, stopped
                self.job.cancel()
                self._end(self.job)

    def compare_fleets(self) -> None:
        def work(job: Job) -> Callable[[], None]:
            rows = self.planning.fleet_sizes(job, project)
            return lambda: setattr(self, "sizes", rows)

        with self.lock:
            project = self.project
            if not self.job:
                self._start("sizes", work)

    @property
    def _check_subject(self) -> tuple[object, ...]:
        return subject(self.project, self.step.plan, self.history.journal.tracks)

    @property
    def check(self) -> Checked | None:
        """That of the present plan and the present tracks."""
        return self._checked if self._checked and self._checked.of == self._check_subject else None

    @property
    def check_problem(self) -> Text | None:
        failure = self._check_failure
        return failure[1] if failure and failure[0] == self._check_subject else None

    def set_tracks(self, names: list[str]) -> None:
        with self.lock:
            if self.job and self.job.kind == "check":
                self.cancel()
            self.history.journal.tracks, self._check_failure = list(dict.fromkeys(names)), None
            self.history.save()
            self.check_tracks()
            self.announce()

    def check_tracks(self) -> None:
        """What goes wrong is no fault of the plan, so it is kept apart from `problem`."""

        def work(job: Job) -> Callable[[], None]:
            try:
                made = checked(job, project, record, tracks)
            except Exception as error:
                failure = own_subject, problem_of(error)
                return lambda: setattr(self, "_check_failure", failure)
            return lambda: setattr(self, "_checked", made)

        with self.lock:
            project, tracks, own_subject = (
                self.project,
                self.history.journal.tracks,
                self._check_subject,
            )
            if tracks and not (self.job or self.check) and (plan := self.record):
                record = plan
                self._start("check", work)

    def _take_up_the_step(self) -> None:
        """Drop the work for any other step, and begin what this one needs."""
        if self.job:
            self.job.cancel()
        self.job, self.problem, self.remarks, self.sizes = None, None, [], []
        self._check_the_plan()
        step, project = self.step, self.project
        if step.is_pending and (step.is_afresh or self.is_stale):
            self._planning_from = project.digest()
            self._start(
                "plan" if step.is_afresh else "change", lambda job: self._plan(job, step, project)
            )
        elif not step.plan and project.has_district:
            self._start("preview", lambda job: self.planning.survey(job, project))
        else:
            step.is_pending = False
        self._saving.look_at(self)
        self.announce()

    def _check_the_plan(self) -> None:
        """If the history has lost it, the step goes on from the plan folder, or else from nothing."""
        try:
            _ = self.record
        except CarpGisError:
            present = plan_in(self.project, self.project.out)
            self.step.plan = self._adopt(self.project, present) if present else None
            self.step.planned_from, self.step.effect = "", None

    def _start(self, kind: Kind, work: Callable[[Job], Callable[[], None] | None]) -> None:
        """`work` may return what is to be done with its result, unless that is no longer wanted."""

        def run() -> None:
            finish = work(job)
            with self.lock:
                if self.job is job:
                    if finish:
                        finish()
                    self._end(job)

        def fail(problem: Text) -> None:
            with self.lock:
                if self.job is job:
                    self.problem = problem
                    self._end(job)

        self.job = job = Job(kind, self.announce)
        self.problem = None
        job.start(run, fail)
        self.announce()

    def _end(self, job: Job) -> None:
        self.job, self.step.is_pending = None, False
        self.remarks = job.remarks if job.kind == "preview" else self.remarks
        with suppress(OSError):  # the next edit will tell of it
            self.history.save()
        self._saving.look_at(self)
        self.announce()

    def _plan(self, job: Job, step: Step, project: Project) -> Callable[[], None]:
        with self.lock:
            old = self.history.record(step.plan) if step.plan else None
        kept = None if step.is_afresh else old
        record = self.planning.plan(job, project, kept if old else _to_start_from(project))
        return lambda: self._accept(job, record)

    def _accept(self, job: Job, record: Record) -> None:
        """It is the plan of the present step."""
        step, old = self.step, self.record
        step.plan = self.history.store(record, job.remarks_on(record))
        if step.is_afresh:
            self.history.journal.first_plan = step.plan
        step.planned_from, step.is_afresh = self._planning_from, False
        step.effect = effect_of(record, old) if old else None


def _to_start_from(project: Project) -> Record | None:
    """A project may keep a plan that lies in another folder than its own."""
    keep = Path(str(project.stated.get("keep") or project.out))
    if keep == project.out or not plan_in(project, keep):
        return None
    with quietly():
        return load_plan(project.home, keep)

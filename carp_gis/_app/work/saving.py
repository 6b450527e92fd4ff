"""Keeping each project's plan folder up with its plan, a moment after the page has that."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING

from carp_gis._app.projects.plan_folder import Publisher, plan_in
from carp_gis._app.work.jobs import problem_of
from carp_gis._messages import Text

if TYPE_CHECKING:
    from carp_gis._app.work.desk import Desk

PAUSE_S = 0.7  # in which the page has the cores for drawing


class Saving:
    def __init__(self) -> None:
        self._publisher, self._changed = Publisher(), threading.Condition()
        self._waiting: list[Desk] = []
        self._writing: Desk | None = None
        self._closing = threading.Event()
        self.remarks: dict[Desk, list[Text]] = {}
        self.problems: dict[Desk, Text] = {}
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def look_at(self, desk: Desk) -> None:
        with self._changed:
            self._waiting += [desk] * (desk not in self._waiting)
            self._changed.notify()

    def is_saved(self, desk: Desk) -> bool:
        """The folder may have the right plan while one that has since been undone is on its way."""
        return self._writing is not desk and _is_published(desk)

    def close(self) -> None:
        """Write all that is still to be written."""
        with self._changed:
            self._closing.set()
            self._changed.notify()
        self._thread.join()
        self._publisher.close()

    def _work(self) -> None:
        while desk := self._next():
            try:
                self._save(desk)
            except Exception as error:
                self.problems[desk] = problem_of(error)
            self._writing = None
            desk.announce()

    def _next(self) -> Desk | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closing.is_set())
        self._closing.wait(PAUSE_S)
        with self._changed:
            return self._waiting.pop(0) if self._waiting else None

    def _save(self, desk: Desk) -> None:
        with desk.lock:
            if desk.job and desk.job.kind == "change" and not self._closing.is_set():
                return  # its plan is about to be replaced
            desk.notice_others()
            desk.history.tidy()
            project, stamp, journal = desk.project, desk.step.plan, desk.history.journal
            if not stamp or _is_published(desk):
                self.problems.pop(desk, None)
                return
            present = plan_in(project, project.out)  # which stays if the writing fails
            journal.published = [x for x in journal.published if present and present.stamp == x][:1]
            journal.published.append(stamp)
            desk.history.save()
            self._writing = desk
        self.remarks[desk] = self._publisher.publish(project, desk.history.data_of(stamp))
        self.problems.pop(desk, None)


def _is_published(desk: Desk) -> bool:
    """Whether the plan folder has the plan of the present step."""
    present, stamp = plan_in(desk.project, desk.project.out), desk.step.plan
    if not (stamp and present):
        return not stamp
    return stamp in (present.stamp, desk.history.journal.adopted.get(present.digest))

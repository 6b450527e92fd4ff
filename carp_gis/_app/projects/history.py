"""A project's steps, for undoing and redoing. They lie in a hidden folder beside it, which may be
deleted: the project file and the plan folder are whole without it."""

import shutil
import uuid
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Annotated

import msgspec

from carp_gis._app.projects.effect import Effect
from carp_gis._app.projects.home import Home, write_whole
from carp_gis._app.projects.project import INPUTS
from carp_gis._errors import InputError
from carp_gis._messages import CHINESE, ENGLISH, Text
from carp_gis._messages.stored import StoredText, as_data
from carp_gis._outputs.folder import store
from carp_gis._outputs.folder.replacing import patiently
from carp_gis._routes.record.record import Record

FOLDER = ".carp-gis"
MOST_STEPS, LEAST_STEPS, MOST_BYTES = 50, 5, 500_000_000
Stamp = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{32}$")]  # it names one plan
_Name = Annotated[str, msgspec.Meta(pattern=r"^[^/\\:.][^/\\:]*$")]
_Version = Annotated[str, msgspec.Meta(pattern=r"^[^/\\:]+\.v\d+\.\w+$")]


class Step(msgspec.Struct):
    label: dict[str, str]  # by language
    project: str  # the text of the project file
    plan: Stamp | None = None  # the last that was made, which may be from an earlier step
    planned_from: str = ""  # the digest of the project of which that plan was made
    is_afresh: bool = False  # it asks for a plan that keeps nothing, and has none yet
    is_pending: bool = False  # its plan is being made, or was when the app ended
    effect: Effect | None = None


class Journal(msgspec.Struct):
    steps: list[Step] = []
    position: int = -1
    revision: int = 0  # it grows with each change, undo and redo
    made: list[_Version] = []
    published: list[Stamp] = []  # the plan that is in the plan folder, and one on its way there
    adopted: dict[str, Stamp] = {}  # a plan of another program, by the digest of its plan.json
    remarks: dict[Stamp, list[tuple[str, object]]] = {}  # that were made while it was planned
    printed: dict[str, Stamp] = {}  # by card
    tracks: list[_Name] = []  # the inputs that are checked against the plan
    first_plan: Stamp | None = None  # a card that was never printed is compared with this


def labelled(text: Text) -> dict[str, str]:
    return {language: text.translated(language) for language in (ENGLISH, CHINESE)}


class History:
    def __init__(self, home: Home, project: Path) -> None:
        self._home, self._project = home, project
        self.folder = home.confined(project.parent / FOLDER / project.name)
        self._recent: dict[str, Record] = {}
        self.journal = Journal()
        with suppress(OSError, ValueError, InputError):
            stored = home.confined(self.folder / "history.json").read_bytes()
            journal = msgspec.json.decode(stored, type=Journal)
            if 0 <= journal.position < len(journal.steps):
                self.journal = journal

    @property
    def step(self) -> Step:
        return self.journal.steps[self.journal.position]

    @property
    def step_before(self) -> Step | None:
        return self.journal.steps[self.journal.position - 1] if self.journal.position else None

    def add(self, step: Step) -> None:
        """What was undone before it can no longer be redone."""
        journal = self.journal
        journal.steps[journal.position + 1 :] = [step]
        del journal.steps[:-MOST_STEPS]
        while len(journal.steps) > LEAST_STEPS and self._bytes() > MOST_BYTES:
            del journal.steps[0]
        self.go_to(len(journal.steps) - 1)

    def go_to(self, position: int) -> None:
        self.journal.position = position
        self.journal.revision += 1
        self.save()

    def save(self) -> None:
        write_whole(self.folder / "history.json", msgspec.json.encode(self.journal))

    def data_of(self, stamp: str) -> Path:
        return self._home.confined(self.folder / stamp)

    def store(self, record: Record, remarks: Sequence[Text] = ()) -> str:
        """Stamp the plan, and keep its data."""
        record.document["stamp"] = stamp = uuid.uuid4().hex
        store.save_data(record, draft := self.folder / f"{stamp}.draft")
        patiently(draft.rename, self.data_of(stamp))
        self._remember(stamp, record)
        self.journal.remarks[stamp] = [(remark.english, as_data(remark)) for remark in remarks]
        return stamp

    def remarks_on(self, stamp: str | None) -> list[Text]:
        return [StoredText(*remark) for remark in self.journal.remarks.get(stamp or "", ())]

    def record(self, stamp: str) -> Record:
        record = self._recent.pop(stamp, None) or load_plan(self._home, self.data_of(stamp))
        self._remember(stamp, record)
        return record

    def forget(self) -> None:
        """Free the memory that only saves time."""
        self._recent = {}

    def _remember(self, stamp: str, record: Record) -> None:
        self._recent = dict([*self._recent.items(), (stamp, record)][-3:])

    def _bytes(self) -> int:
        return sum(_size_of(self.folder / x) for x in {s.plan for s in self.journal.steps} if x)

    def tidy(self) -> None:
        """Delete the plans and the versions of inputs that nothing needs any more. No plan may be
        on its way into the history meanwhile."""
        journal = self.journal
        plans = {step.plan for step in journal.steps} | {*journal.printed.values()}
        journal.remarks = {stamp: own for stamp, own in journal.remarks.items() if stamp in plans}
        for folder in self.folder.glob("?" * 32 + "*"):
            if folder.name not in (*plans, journal.first_plan):
                shutil.rmtree(folder, ignore_errors=True)
        # A copy of the project file, which a user has put beside it, may need them too.
        beside = filter(self._home.holds, self._project.parent.glob("*.toml"))
        texts = [
            *(x.read_text("utf-8", "replace") for x in beside),
            *(s.project for s in journal.steps),
        ]
        for name in [name for name in journal.made if not any(name in text for text in texts)]:
            self._home.confined(self._project.parent / INPUTS / name).unlink(missing_ok=True)
            journal.made.remove(name)


def load_plan(home: Home, folder: Path) -> Record:
    for file in home.confined(folder).glob("*json"):
        home.confined(file)
    record = store.load(folder)
    record.check_has_map()
    return record


@lru_cache(maxsize=4 * MOST_STEPS)
def _size_of(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.glob("*"))

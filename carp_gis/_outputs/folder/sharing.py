"""Writing a plan's files on two cores. A helper takes batches from the front of the list, and this
process from the back."""

import shutil
import threading
import uuid
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import msgspec

from carp_gis._helper import Helper, wait_for
from carp_gis._outputs.folder.contents import SLOW_IMPORTS, Batch, Writer, Written, batches_of
from carp_gis._outputs.folder.replacing import patiently
from carp_gis._routes.record.digests import as_json
from carp_gis._routes.record.record import Record

# The fields of a record that travel as JSON, which is several times as quick as a pickle.
_LARGE = ("legs", "background", "usual_legs", "stretches")
_helpers_writer: list[Writer] = []  # only in the helper's process


def write_files(
    record: Record, folder: Path, report: Callable[[float], None], helper: Helper | None = None
) -> list[Written]:
    """All the files but plan.json, in the order of their names."""
    writer, shared = Writer(record, folder), _Shared(batches_of(record), folder)
    written, count = list[Written](), len(shared.waiting)
    if helper and record.has_map:
        shared.share_with(helper, record)
    else:
        shared.waiting.reverse()  # so that this process begins with the map
    try:
        while batch := shared.last():
            written += batch(writer)
            report(1 - (len(shared.waiting) + 1) / (count + 1))
    finally:
        shared.finish()
    for batch, result in shared.handed_out:
        written += batch(writer) if result.exception() else shared.collected(result.result())
    shutil.rmtree(shared.aside, ignore_errors=True)
    return sorted(written)


class _Shared:
    """The batches that nobody has begun, and those that the helper has."""

    def __init__(self, batches: list[Batch], folder: Path) -> None:
        self.waiting, self._lock, self._folder = deque(batches), threading.Lock(), folder
        self.handed_out: list[tuple[Batch, Future[list[Written]]]] = []
        # The helper may outlive a run that is killed. In a folder of its own it spoils no later one.
        self.aside = folder / f".{uuid.uuid4().hex}"

    def last(self) -> Batch | None:
        with self._lock:
            return self.waiting.pop() if self.waiting else None

    def share_with(self, helper: Helper, record: Record) -> None:
        self.aside.mkdir()
        parts = {one.name: getattr(record, one.name) for one in fields(record)}
        large = as_json({name: parts.pop(name) for name in _LARGE})
        known: dict[str, object] = {"digests": record.digests, "known_steps": record.known_steps}
        ready = helper.submit(_take_on, parts, large, known, self.aside)
        threading.Thread(target=self._hand_out, args=(helper, ready), daemon=True).start()

    def _hand_out(self, helper: Helper, ready: Future[None]) -> None:
        """A helper that is slow to start gets nothing, so that nobody waits for it."""
        with suppress(Exception):  # after any failure, the rest is left to this process
            ready.result()
            while result := self._hand_out_first(helper):
                result.result()

    def _hand_out_first(self, helper: Helper) -> Future[list[Written]] | None:
        with self._lock:
            if not self.waiting:
                return None
            result = helper.submit(_write_batch, self.waiting[0])
            self.handed_out.append((self.waiting.popleft(), result))
            return result

    def finish(self) -> None:
        with self._lock:
            self.waiting.clear()
        for _, result in self.handed_out:
            wait_for(result)

    def collected(self, files: list[Written]) -> list[Written]:
        for file in files:
            (self._folder / file.name).parent.mkdir(exist_ok=True)
            patiently((self.aside / file.name).replace, self._folder / file.name)
        return files


def get_ready() -> None:
    """The helper does this while the plan is being made."""
    for name in SLOW_IMPORTS:
        import_module(name)


def _take_on(
    parts: dict[str, object], large: bytes, known: dict[str, object], folder: Path
) -> None:
    record = Record(**parts, **msgspec.json.decode(large))  # type: ignore[arg-type]
    vars(record).update(known)
    _helpers_writer[:] = [Writer(record, folder)]


def _write_batch(batch: Batch) -> list[Written]:
    return list(batch(_helpers_writer[0]))

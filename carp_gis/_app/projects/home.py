"""The app's folder. No project may name a file or a plan folder outside it."""

import hashlib
import os
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._outputs.folder.ownership import INDEX
from carp_gis._outputs.folder.replacing import patiently

DEEPEST, MOST_FOLDERS = 3, 5000  # of the folders in which projects are looked for


class Found(NamedTuple):
    """A project file or a plan folder. A request names it by its id, and never by a path."""

    id: str
    path: Path

    @property
    def is_plan(self) -> bool:
        return self.path.is_dir()


@dataclass(frozen=True)
class Home:
    root: Path  # with its links resolved
    services: Mapping[str, str] = field(default_factory=dict)  # the options of `carp-gis app`

    def holds(self, path: str | Path) -> bool:
        try:
            return Path(path).expanduser().resolve().is_relative_to(self.root)
        except (OSError, ValueError, RuntimeError):  # text that is no path, or a circle of links
            return False

    def confined(self, path: str | Path) -> Path:
        if not self.holds(path):
            raise InputError(
                Message(
                    "app.outside",
                    "{path} lies outside the app's folder, so the app does not open it. Drop the "
                    "file on the map, or move it into {folder}.",
                    path=path,
                    folder=self.root,
                )
            )
        return Path(path).expanduser()

    def id_of(self, path: Path) -> str:
        return hashlib.sha256(os.fsencode(path.relative_to(self.root))).hexdigest()[:12]

    def found(self) -> Iterator[Found]:
        for folder, inner, files in islice(os.walk(self.root), MOST_FOLDERS):
            here = Path(folder)
            paths = [here / name for name in sorted(files) if name.lower().endswith(".toml")]
            paths += [here] * (INDEX in files)
            yield from (Found(self.id_of(path), path) for path in paths if self.holds(path))
            is_deepest = len(here.relative_to(self.root).parts) >= DEEPEST
            inner[:] = [] if is_deepest else sorted(x for x in inner if not x.startswith("."))


def unused(folder: Path, stem: str, ending: str = "") -> Path:
    """The first of NAME, NAME-2, NAME-3, … that is free."""
    names = (f"{stem}-{number}{ending}" if number > 1 else stem + ending for number in count(1))
    return next(folder / name for name in names if not os.path.lexists(folder / name))


def write_whole(path: Path, content: bytes) -> None:
    """If the program is killed, the file is either the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        patiently(draft.replace, path)
    finally:
        draft.unlink(missing_ok=True)

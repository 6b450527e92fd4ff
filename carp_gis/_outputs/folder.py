"""Putting new files in a plan folder so that a crash loses nothing.

The files are written to a draft inside the folder. One rename marks the draft as ready, and then
they are moved into place; whoever opens the folder next finishes moves that were cut short. On
Linux a clone of the old folder stands in during the moves, so that even other programs see only
whole plans.
"""

import ctypes
import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count, islice
from pathlib import Path

from filelock import FileLock

from carp_gis._errors import CarpGisError, InputError
from carp_gis._progress import say

DRAFT, READY, STALE = ".carp-gis-draft", ".carp-gis-ready", "stale.json"
MOST_CLONED = 5000
_OURS = re.compile(
    r"map\.html|plan\.(json|gpkg)|(routes|area|unserved|roads)\.geojson|trips\.csv"
    r"|instance\.(vrp|sol)|gpx/[^/\\:]+\.gpx|sheets/[^/\\:]+\.html"
)


def check_writable(folder: Path) -> None:
    """Before the search, so that its time is not lost."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    for path in (nearest, folder / "gpx", folder / "sheets"):
        if os.path.lexists(path) and not path.is_dir():
            raise InputError(f"{path} is a file, but the plan needs a folder there. Change --out.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"You may not write to {nearest}. Choose another folder with --out.")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of the folder, and finish what one of them left."""
    key = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:24]
    with FileLock(Path(tempfile.gettempdir(), f"carp-gis-{key}.lock"), mode=0o666):
        _finish(folder)
        yield


def listed_files(folder: Path) -> set[str]:
    """The files that the plan in this folder calls its own. All others are the user's."""
    try:
        names = json.loads((folder / "plan.json").read_bytes())["files"]
        return {name for name in names if _OURS.fullmatch(name)}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def replace_plan(folder: Path, write: Callable[[Path], None]) -> None:
    """`write` fills the empty folder that it is given."""
    check_writable(folder)
    folder = folder.resolve()
    draft = folder / DRAFT
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            shutil.rmtree(draft, ignore_errors=True)
            try:
                draft.mkdir()
                write(draft)
                _prepare(folder, draft)
                with _stand_in(folder) as real:
                    (real / DRAFT).rename(real / READY)
                    _finish(real)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise CarpGisError(
            f"The plan cannot be written to {folder} ({error.strerror}: {error.filename}). "
            "Free some space, close the programs that have its files open, or change --out."
        ) from error


def _files(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def _prepare(folder: Path, draft: Path) -> None:
    new, old = set(_files(draft)), listed_files(folder)
    for name in sorted(new):
        path = folder / name
        if name in old and path.is_file():
            path.open("r+b").close()  # fails now, and not halfway, if Excel or QGIS holds it
        elif os.path.lexists(path):
            spare = (path.with_stem(f"{path.stem}.kept-{n}") for n in count(1))
            kept = path.rename(next(p for p in spare if not os.path.lexists(p)))
            say(f"{path} is not part of a plan, so it is kept as {kept.name}.")
    (draft / STALE).write_text(json.dumps(sorted(old - new)), "utf-8")
    for name in [*new, STALE]:
        with (draft / name).open("r+b") as file:
            os.fsync(file.fileno())


def _finish(folder: Path) -> None:
    ready = folder / READY
    if not ready.is_dir():
        return
    if (ready / STALE).exists():
        # First, since on some systems an old name and a new one may differ only in letter case.
        for name in filter(_OURS.fullmatch, json.loads((ready / STALE).read_bytes())):
            (folder / name).unlink(missing_ok=True)
        (ready / STALE).unlink()
    for name in sorted(_files(ready), key=lambda name: name == "plan.json"):
        (folder / name).parent.mkdir(exist_ok=True)
        (ready / name).replace(folder / name)
    shutil.rmtree(ready)


def _exchange(a: Path, b: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None)
    here, exchange = -100, 2  # AT_FDCWD, RENAME_EXCHANGE
    return swap is not None and swap(here, os.fsencode(a), here, os.fsencode(b), exchange) == 0


@contextmanager
def _stand_in(folder: Path) -> Iterator[Path]:
    """Yield where the real folder is while a clone of hard links has its name."""
    aside, swapped = folder.parent / f".{folder.name}.carp-gis-clone", False
    if sys.platform == "linux" and len(list(islice(folder.rglob("*"), MOST_CLONED))) < MOST_CLONED:
        _drop_clone(aside, folder)
        with suppress(OSError):
            shutil.copytree(folder, aside, True, shutil.ignore_patterns(DRAFT), os.link)
            swapped = _exchange(folder, aside)
    try:
        yield aside if swapped else folder
    finally:
        if not swapped or _exchange(folder, aside):
            _drop_clone(aside, folder)


def _drop_clone(clone: Path, folder: Path) -> None:
    """Remove the plan's own files and second links. Anything else is a user's only copy."""
    if clone.is_symlink() or not clone.is_dir():
        return
    ours = listed_files(clone) | listed_files(folder)
    # The deepest first, and last of all the list of what is ours.
    for path in sorted(clone.rglob("*"), key=lambda p: (p.name == "plan.json", -len(p.parts))):
        name = path.relative_to(clone).as_posix()
        with suppress(OSError):
            if path.is_dir() and not path.is_symlink():
                path.rmdir()
            elif (
                name in ours
                or name.startswith((DRAFT, READY))
                or path.is_symlink()
                or path.stat().st_nlink > 1
            ):
                path.unlink()
            elif not os.path.lexists(folder / name):  # made while the two had changed places
                path.rename(folder / name)
    with suppress(OSError):
        clone.rmdir()

"""Putting new files in a plan folder so that a crash loses nothing.

The files are written to a draft inside the folder. One rename marks the draft as ready, and then
they are moved into place; whoever opens the folder next finishes moves that were cut short. On
Linux a clone of the old folder stands in during the moves, so that even other programs see only
whole plans.

On Windows a virus scanner or an indexer may hold a new file for a moment. So each rename is tried
again, and a finished draft is never thrown away because one is refused.
"""

import ctypes
import filecmp
import hashlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, islice
from pathlib import Path
from typing import Any

import platformdirs
from filelock import FileLock

from carp_gis._errors import CarpGisError, InputError
from carp_gis._messages import Message, sentences
from carp_gis._outputs.exports.geopackage import absorb_log
from carp_gis._outputs.folder.ownership import (
    INDEX,
    MAP_FILES,
    SUBFOLDERS,
    altered_files,
    companions,
    listed_files,
    untouched_files,
)
from carp_gis._reporting import say

DRAFT, READY = ".carp-gis-draft", ".carp-gis-ready"
MOST_CLONED = 5000
FLUSHED_AT_ONCE = 8  # a disk takes about as long for several files as for one
# The pauses between tries at a file that another program holds.
PAUSES_S = (0.05, 0.15, 0.3, 0.5, 1.0)


def patiently(action: Callable[..., Any], *arguments: Any) -> Any:
    for pause_s in PAUSES_S:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(pause_s)
    return action(*arguments)


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written. This is called before the search, so that the search
    is not wasted."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    for path in (nearest, *(folder / name for name in SUBFOLDERS)):
        if os.path.lexists(path) and not path.is_dir():
            raise InputError(
                Message(
                    "folder.is_file",
                    "{path} is a file, but the plan needs a folder there. Change --out.",
                    path=path,
                )
            )
    if not os.access(nearest, os.W_OK):
        raise InputError(
            Message(
                "folder.no_permission",
                "You may not write to {nearest}. Choose another folder with --out.",
                nearest=nearest,
            )
        )
    with _explained(folder):
        _check_movable(folder, listed_files(folder))


def _check_movable(folder: Path, names: set[str]) -> None:
    """Fail now, and not halfway, if Excel or QGIS holds a file.

    Windows lets others write to a file that SQLite has open, but not rename it, even to itself.
    """
    for name in sorted(names):
        for path in (folder / file for file in (name, *companions(name))):
            with suppress(FileNotFoundError):
                patiently(path.replace, path)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = ": ".join(str(part) for part in (error.strerror or error, error.filename) if part)
        fault = Message(
            "folder.unwritable",
            "The plan cannot be written to {folder} ({cause}).",
            folder=folder,
            cause=cause,
        )
        remedy = Message(
            "folder.free_space",
            "Free some space, close the programs that have its files open, or change --out.",
        )
        for waiting in (path for path in (folder / DRAFT, folder / READY) if _is_whole(path)):
            remedy = Message(
                "folder.waiting",
                "The finished plan is kept in {waiting}: close the programs that have the "
                'folder\'s files open, and carp-gis render "{folder}" will put it in place.',
                waiting=waiting,
                folder=folder,
            )
        raise CarpGisError(sentences(fault, remedy)) from error


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of the folder, and finish what one of them left."""
    key = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:24]
    name = f"carp-gis-{key}.lock"
    with ExitStack() as held:
        try:
            held.enter_context(FileLock(Path(tempfile.gettempdir(), name), mode=0o666))
        except OSError:  # another account left it, and only that account may open it
            own = platformdirs.user_cache_path("carp-gis", False) / name
            try:
                held.enter_context(FileLock(own))
            except OSError as error:
                raise CarpGisError(
                    Message(
                        "folder.lock",
                        "The lock file {name} cannot be opened in {gettempdir} or in {parent} "
                        "({cause}). Delete it, or set TMPDIR to another folder.",
                        name=name,
                        gettempdir=tempfile.gettempdir(),
                        parent=own.parent,
                        cause=error.strerror,
                    )
                ) from error
        with _explained(folder):
            _recover(folder)
        yield


def replace_plan(folder: Path, write: Callable[[Path], None]) -> None:
    """`write` fills the empty folder that it is given."""
    check_writable(folder)
    folder = folder.resolve()
    draft = folder / DRAFT
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            _remove(draft)
            try:
                draft.mkdir()
                write(draft)
                _flush(draft)
            except BaseException:
                shutil.rmtree(draft, ignore_errors=True)
                raise
            _put_in_place(folder)


def _put_in_place(folder: Path) -> None:
    _check_movable(folder, listed_files(folder) | listed_files(folder / DRAFT))
    with _stand_in(folder) as real:
        patiently((real / DRAFT).rename, real / READY)
        _finish(real, folder)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        patiently(shutil.rmtree, path)
    else:
        path.unlink(missing_ok=True)


def _flush(draft: Path) -> None:
    def flush(name: str) -> None:
        # A file that a scanner holds is whole, and the system writes it out soon enough.
        with suppress(PermissionError), (draft / name).open("r+b") as file:
            os.fsync(file.fileno())

    with ThreadPoolExecutor(FLUSHED_AT_ONCE) as pool:
        list(pool.map(flush, listed_files(draft)))


def _recover(folder: Path) -> None:
    """Finish the moves of a run that was cut short or refused, unless what it left is damaged."""
    ready, draft = folder / READY, folder / DRAFT
    if _is_whole(ready):
        _finish(folder, folder)
    elif os.path.lexists(ready):
        _remove(ready)
    if _is_whole(draft):
        with suppress(PermissionError):  # then the old plan is still whole, and stays for now
            _check_movable(folder, listed_files(folder) | listed_files(draft))
            draft.rename(ready)
        if os.path.lexists(ready):
            _finish(folder, folder)


def _is_whole(waiting: Path) -> bool:
    """Whether a draft or ready folder holds a whole plan. For a ready one, files that have already
    been moved into place do not count as missing."""
    names = set() if waiting.is_symlink() else listed_files(waiting)
    # The files are moved in order, so those that have gone are the first.
    present = [(waiting / name).is_file() for name in _in_order(names)]
    is_complete = present == sorted(present) if waiting.name == READY else all(present)
    return INDEX in names and is_complete and not altered_files(waiting)


def _in_order(names: set[str]) -> list[str]:
    """The order in which files are moved. plan.json is last, because the old one is needed until
    then to tell which files the user has changed."""
    return sorted(names, key=lambda name: (name == INDEX, name))


def _finish(folder: Path, known_as: Path) -> None:
    """Move the ready files into place. This may be cut short anywhere, and run again."""
    ready = folder / READY
    new, old, untouched = listed_files(ready), listed_files(folder), untouched_files(folder)
    waiting = {name for name in new if (ready / name).is_file()}
    moved = {name.casefold() for name in new - waiting}

    def make_way(name: str) -> None:
        path, successor = folder / name, ready / name
        if name in untouched:
            if name not in new:
                patiently(path.unlink)
        elif os.path.lexists(path) and not (name in old and _is_same(path, successor)):
            file, backup = known_as / name, back_up(path).name
            if name in old:
                say(
                    Message(
                        "folder.edited_backed_up",
                        "{file} may have been edited, so it is kept as {backup}.",
                        file=file,
                        backup=backup,
                    )
                )
            else:
                say(
                    Message(
                        "folder.foreign_backed_up",
                        "{file} is not part of a plan, so it is kept as {backup}.",
                        file=file,
                        backup=backup,
                    )
                )
        for beside in companions(name):
            patiently((folder / beside).unlink, True)

    # The stale ones first, since on some systems two names that differ in letter case are one.
    for name in sorted(old - new):
        if name.casefold() not in moved:
            make_way(name)
    for name in _in_order(waiting):
        make_way(name)
        (folder / name).parent.mkdir(exist_ok=True)
        patiently((ready / name).replace, folder / name)
    shutil.rmtree(ready, ignore_errors=True)  # it is empty, and the next run clears it away


def _is_same(path: Path, other: Path) -> bool:
    plain = path.is_file() and other.is_file() and not companions(path.name)
    with suppress(PermissionError):
        return plain and filecmp.cmp(path, other, shallow=False)
    return False


def back_up(path: Path) -> Path:
    """Rename a file to NAME.kept-N. A program that has it open goes on working with that."""
    spare = (path.with_stem(f"{path.stem}.kept-{n}") for n in count(1))
    backup = next(
        free
        for free in spare
        if not any(os.path.lexists(free.with_name(n)) for n in (free.name, *companions(free.name)))
    )
    if any(path.with_name(beside).exists() for beside in companions(path.name)):
        absorb_log(path)
    patiently(path.rename, backup)
    for beside, renamed in zip(companions(path.name), companions(backup.name), strict=True):
        with suppress(FileNotFoundError):
            patiently(path.with_name(beside).rename, path.with_name(renamed))
    return backup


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
            _clone(folder, aside)
            swapped = _exchange(folder, aside)
    try:
        yield aside if swapped else folder
    finally:
        if not swapped or _exchange(folder, aside):
            _drop_clone(aside, folder)


def _clone(folder: Path, clone: Path) -> None:
    """plan.json is first, so that a clone that is cut short still tells which files are ours."""

    def left_out(parent: str, _: list[str]) -> list[str]:
        return [DRAFT, INDEX] if Path(parent) == folder else [DRAFT]

    clone.mkdir()
    with suppress(FileNotFoundError):
        os.link(folder / INDEX, clone / INDEX, follow_symlinks=False)
    shutil.copytree(folder, clone, True, left_out, os.link, dirs_exist_ok=True)


def _drop_clone(clone: Path, folder: Path) -> None:
    """Remove the plan's own files and second links. Anything else is a user's only copy."""
    if clone.is_symlink() or not clone.is_dir():
        return
    ours = listed_files(clone) | listed_files(folder)
    ours |= {beside for name in MAP_FILES for beside in companions(name)}
    # The deepest first, and last of all the list of what is ours.
    for path in sorted(clone.rglob("*"), key=lambda p: (p.name == INDEX, -len(p.parts))):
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

"""Results kept on disk between runs, so that the same map is read and laid out only once.

A result is filed under a digest of all its inputs and of this package's code, so none can be
stale. The cache only saves time: whatever is wrong with an entry, the work is done again.
"""

import dataclasses
import hashlib
import io
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

from carp_gis._memory import recalled
from carp_gis._settings import Settings

T = TypeVar("T")
MOST_BYTES, MOST_ENTRIES = 300_000_000, 100
# A new version of one of these could change a result.
_LIBRARIES = ("numpy", "osmium", "shapely", "jinja2")
_SOURCES = (".py", ".html", ".po")  # the code, the pages' templates and the translations
_CHECK_BYTES = hashlib.sha256().digest_size


def cache_folder(settings: Settings) -> Path:
    return Path(settings.cache_dir or platformdirs.user_cache_dir("carp-gis", False)).expanduser()


def remembered(folder: Path, make: Callable[[], T], inputs: object) -> T:
    """What `make` returns, which must depend on nothing but `inputs`. It must not be changed, as it
    stays in the run's memory too."""
    key = key_of(inputs)
    return recalled(key, lambda: _from_disk(_path(folder, key), make))


def is_on_disk(folder: Path, inputs: object) -> bool:
    return _path(folder, key_of(inputs)).is_file()


def _path(folder: Path, key: str) -> Path:
    return folder / "networks" / f"{key}.bin"


def key_of(*inputs: object) -> str:
    """A name for whatever this release makes of these inputs."""
    return _digest((_release(), inputs))[:32]


def _from_disk(path: Path, make: Callable[[], T]) -> T:
    with suppress(Exception):  # a damaged pickle may raise anything
        return cast(T, _read(path))
    result = make()
    with suppress(OSError):
        _write(path, result)
    with suppress(OSError):
        _trim(path.parent)
    return result


@cache
def _release() -> str:
    package = Path(__file__).parent.parent
    sources = sorted(path for path in package.rglob("*") if path.suffix in _SOURCES)
    return _digest([sys.version, *map(version, _LIBRARIES), *map(Path.read_bytes, sources)])


def _digest(value: object) -> str:
    pickler = pickle.Pickler(written := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.fast = True  # equal values then give equal bytes, even if they are not shared alike
    pickler.dump(value)
    return hashlib.sha256(written.getbuffer()).hexdigest()


class _PlainData(pickle.Unpickler):
    """A cache folder may have come from someone else, so an entry can name only our records."""

    def find_class(self, module: str, name: str) -> Any:
        found = vars(sys.modules[module])[name] if module.startswith("carp_gis.") else None
        is_ours = isinstance(found, type) and found.__module__ == module
        if not (is_ours and (dataclasses.is_dataclass(found) or hasattr(found, "_fields"))):
            raise pickle.UnpicklingError(f"{module}.{name} is no record")
        return found


def _check(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _read(path: Path) -> object:
    with path.open("rb") as file:
        check, content = file.read(_CHECK_BYTES), file.read()
    if check != _check(path, content):
        raise ValueError(f"{path} is damaged")
    with suppress(OSError):
        os.utime(path)
    return _PlainData(io.BytesIO(content)).load()


def _write(path: Path, result: object) -> None:
    content = pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
    if len(content) > MOST_BYTES / 3:  # it would push out all the rest
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(_check(path, content) + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _trim(folder: Path) -> None:
    """The entries that were used longest ago go first, and so do the drafts of killed runs."""
    names = ("?" * 32 + ".bin", "?" * 32 + ".*.tmp")
    entries = [(path.stat(), path) for pattern in names for path in folder.glob(pattern)]
    entries.sort(key=lambda entry: -entry[0].st_mtime_ns)
    total = 0
    for count, (facts, path) in enumerate(entries, 1):
        total += facts.st_size
        if total > MOST_BYTES or count > MOST_ENTRIES:
            path.unlink(missing_ok=True)

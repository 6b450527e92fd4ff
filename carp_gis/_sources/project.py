"""The TOML project file: the options of a run, with paths that start from the file's folder."""

import difflib
import re
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any

from carp_gis._errors import InputError
from carp_gis._settings import Settings
from carp_gis._sources.text import is_file, looks_like_file, read_text

FORMAT = 1
_ALWAYS_PATHS = ("osm", "network", "streets", "out", "keep", "assign", "cache_dir")
_WINDOWS_HINT = "a Windows path needs single quotes: 'C:\\maps\\city.pbf'."


def read_project(path: str | Path) -> dict[str, Any]:
    try:
        stated = tomllib.loads(read_text(path).replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, and {_WINDOWS_HINT}"
        ) from None
    if (version := stated.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"{path} has format {version}, which needs a newer carp-gis.")
    known, options = {f.name: f for f in fields(Settings)}, {}
    for key, value in stated.items():
        name = key.strip().lower().replace("-", "_")
        if name not in known or (isinstance(value, dict) and name != "column"):
            near = difflib.get_close_matches(name, set(known) - {name}, 1)
            hint = f"Did you mean {near[0]}?" if near else "Write options as name = value."
            raise InputError(f"{path}: {key!r} is not an option. {hint}")
        if name in options:
            raise InputError(f"{path} sets {name} twice. Keep one.")
        beside = known[name].metadata.get("path")
        if beside and _has_escape(value):
            raise InputError(
                f"{path}: {key} has a backslash in double quotes, where \\t or \\n is a tab or a "
                f"new line; {_WINDOWS_HINT}"
            )
        options[name] = _beside(Path(path).parent, name, value) if beside else value
    return options


def _has_escape(value: Any) -> bool:
    items = value if isinstance(value, list) else [value]
    return any(isinstance(item, str) and re.search(r"[\x00-\x1f]", item) for item in items)


def _beside(folder: Path, name: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_beside(folder, name, item) for item in value]
    if not isinstance(value, str):
        return value
    path = str(folder / (Path(value).expanduser() if value.startswith("~/") else value))
    return path if name in _ALWAYS_PATHS or is_file(path) or looks_like_file(value) else value

"""The TOML project file: the options of a run, with paths that start from the file's folder."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any, cast

from carp_gis._errors import InputError
from carp_gis._messages import Message, sentences
from carp_gis._settings import OPTIONS, did_you_mean
from carp_gis._sources.text import is_file, looks_like_file, read_text

FORMAT = 1
_WINDOWS_HINT = Message(
    "project.windows_path", "A Windows path needs single quotes: 'C:\\maps\\city.pbf'."
)


def place_and_project(place: object, project: object) -> tuple[object, str | None]:
    """The first argument of a command is its project file if it is named like one."""
    if isinstance(place, str | os.PathLike) and os.fspath(place).lower().endswith(".toml"):
        place, project = None, place
    return place, os.fspath(cast(str, project)) if project else None


def read_project(path: str | Path) -> dict[str, Any]:
    return options_in_project(project_text(path), path)


def project_text(path: str | Path) -> str:
    return read_text(path).replace("\xa0", " ")


def option_name(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def options_in_project(text: str, path: str | Path) -> dict[str, Any]:
    """The options of a project file that has this text, and lies at this path."""
    return {
        name: value if OPTIONS[name].path == "never" else _beside(Path(path).parent, name, value)
        for name, value in options_as_written(text, path).items()
    }


def options_as_written(text: str, path: str | Path) -> dict[str, Any]:
    """This looks at no file. `path` is only for the errors."""
    try:
        stated = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        fault = Message(
            "project.not_toml",
            "{path} is not valid TOML: {cause}. Text needs straight quotes.",
            path=path,
            cause=error,
        )
        raise InputError(sentences(fault, _WINDOWS_HINT)) from None
    if (version := stated.pop("format", FORMAT)) != FORMAT:
        raise InputError(
            Message(
                "project.newer",
                "{path} has format {version}, which needs a newer carp-gis.",
                path=path,
                version=version,
            )
        )
    options = {}
    for key, value in stated.items():
        name = option_name(key)
        if name not in OPTIONS or (isinstance(value, dict) and name != "column"):
            fault = Message(
                "project.unknown_option", "{path}: {key!r} is not an option.", path=path, key=key
            )
            form = Message("project.option_form", "Write options as name = value.")
            raise InputError(sentences(fault, did_you_mean(name, OPTIONS.keys() - {name}) or form))
        if name in options:
            raise InputError(
                Message(
                    "project.twice", "{path} sets {name} twice. Keep one.", path=path, name=name
                )
            )
        if OPTIONS[name].path != "never" and _has_escape(value):
            fault = Message(
                "project.backslash",
                "{path}: {key} has a backslash in double quotes, where \\t or \\n is a tab or a "
                "new line.",
                path=path,
                key=key,
            )
            raise InputError(sentences(fault, _WINDOWS_HINT))
        options[name] = value
    return options


def _has_escape(value: object) -> bool:
    items = value if isinstance(value, list) else [value]
    return any(isinstance(item, str) and re.search(r"[\x00-\x1f]", item) for item in items)


def _beside(folder: Path, name: str, value: object) -> object:
    if isinstance(value, list):
        return [_beside(folder, name, item) for item in value]
    if not isinstance(value, str):
        return value
    path = str(folder / (Path(value).expanduser() if value.startswith("~/") else value))
    is_path = OPTIONS[name].path == "always" or is_file(path) or looks_like_file(value)
    return path if is_path else value

"""The QGIS plugin as the zip that its plugin manager installs."""

import io
import json
import sys
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._messages.catalogue import read_catalogue
from carp_gis._messages.language import CHINESE
from carp_gis._outputs.exports.tables import unwritable
from carp_gis._settings import OPTIONS, RIVALS
from carp_gis._sources.text import FILE_NAME


def build_plugin(out: str) -> Path:
    source, path = Path(__file__).parents[2] / "_qgis", Path(out).expanduser().resolve()
    if path.suffix.lower() != ".zip":
        raise InputError(
            Message(
                "plugin.not_zip",
                "--out {out}: the plugin is a file whose name ends in .zip.",
                out=out,
            )
        )
    package = distribution("carp-gis")
    metadata = (source / "metadata.txt").read_text("utf-8").format(version=package.version)
    # -P keeps the folder that QGIS was started in off the import path.
    command = [sys.executable, "-P", "-m", "carp_gis"]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("carp_gis_qgis/metadata.txt", metadata)
            archive.writestr("carp_gis_qgis/command.json", json.dumps(command))
            archive.writestr("carp_gis_qgis/options.json", json.dumps(_declared_options()))
            archive.writestr("carp_gis_qgis/zh.mo", _compiled_catalogue())
            if licence := package.read_text("licenses/LICENSE"):
                archive.writestr("carp_gis_qgis/LICENSE", licence)
            for file in sorted(source.glob("*.py")):
                archive.writestr(f"carp_gis_qgis/{file.name}", file.read_bytes())
    except OSError as error:
        raise unwritable(path, error) from None
    return path


def _declared_options() -> dict[str, object]:
    """The plugin cannot import the package, so it is told what it needs to know of the options."""
    return {
        "paths": {name: option.path for name, option in OPTIONS.items() if option.path != "never"},
        "of_one_run": [name for name, option in OPTIONS.items() if option.one_run],
        "rivals": RIVALS,
        "file_pattern": FILE_NAME,
    }


def _compiled_catalogue() -> bytes:
    """In the form that Python's own gettext reads."""
    from babel.messages.mofile import write_mo

    write_mo(compiled := io.BytesIO(), read_catalogue(CHINESE))
    return compiled.getvalue()

"""The QGIS plugin as the zip that its plugin manager installs."""

import json
import sys
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from carp_gis._errors import InputError


def build_plugin(out: str) -> Path:
    source, path = Path(__file__).parents[2] / "_qgis", Path(out).expanduser().resolve()
    if path.suffix.lower() != ".zip":
        raise InputError(f"--out {out}: the plugin is a file whose name ends in .zip.")
    package = distribution("carp-gis")
    metadata = (source / "metadata.txt").read_text("utf-8").format(version=package.version)
    # -P keeps the folder that QGIS was started in off the import path.
    command = [sys.executable, "-P", "-m", "carp_gis"]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("carp_gis_qgis/metadata.txt", metadata)
            archive.writestr("carp_gis_qgis/command.json", json.dumps(command))
            if licence := package.read_text("licenses/LICENSE"):
                archive.writestr("carp_gis_qgis/LICENSE", licence)
            for file in sorted(source.glob("*.py")):
                archive.writestr(f"carp_gis_qgis/{file.name}", file.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Change --out.") from None
    return path

"""The QGIS plugin as the zip that its plugin manager installs."""

import zipfile
from importlib.metadata import version
from pathlib import Path

from carp_gis._errors import InputError


def build_plugin(out: str) -> Path:
    source, path = Path(__file__).parent.parent / "_qgis", Path(out).expanduser().resolve()
    if path.suffix.lower() != ".zip":
        raise InputError(f"--out {out}: the plugin is a file whose name ends in .zip.")
    metadata = (source / "metadata.txt").read_text("utf-8").format(version=version("carp-gis"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("carp_gis_qgis/metadata.txt", metadata)
            for file in sorted(source.glob("*.py")):
                archive.writestr(f"carp_gis_qgis/{file.name}", file.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Change --out.") from None
    return path

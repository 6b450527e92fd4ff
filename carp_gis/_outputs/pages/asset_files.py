"""The templates, scripts and style sheets in `assets/`."""

from importlib.resources import files

ASSETS = files("carp_gis._outputs.pages") / "assets"


def asset(name: str) -> str:
    return (ASSETS / name).read_text("utf-8")

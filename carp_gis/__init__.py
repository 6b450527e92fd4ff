"""Plan sprinkler-truck routes from OpenStreetMap, and draw them on a map.

The names in `__all__` are the whole public API. Modules that start with an underscore are private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from carp_gis._errors import CarpGisError, InputError, ServiceError

if _TYPE_CHECKING:
    from carp_gis._check import Check
    from carp_gis._control import Control
    from carp_gis._plan import Instance, Plan
    from carp_gis._planner import check, fleet, instance, plan, render, solve, streets

__all__ = [
    "CarpGisError",
    "Check",
    "Control",
    "InputError",
    "Instance",
    "Plan",
    "ServiceError",
    "check",
    "fleet",
    "instance",
    "plan",
    "render",
    "solve",
    "streets",
]


def __getattr__(name: str) -> object:
    # On first use, so that the command's --help does not wait for Numba and the GIS libraries.
    if name in __all__:
        return getattr(_import_module("carp_gis._planner"), name)
    if name == "__version__":
        return _import_module("importlib.metadata").version("carp-gis")
    raise AttributeError(f"module 'carp_gis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

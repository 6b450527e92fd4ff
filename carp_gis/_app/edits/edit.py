"""What all edits share."""

from typing import Annotated

import msgspec

from carp_gis._app.projects.project import Project
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text
from carp_gis._routes.record.record import Record

Words = Annotated[str, msgspec.Meta(max_length=2000)]
Index = Annotated[int, msgspec.Meta(ge=0)]
Spot = tuple[  # longitude and latitude in WGS 84
    Annotated[float, msgspec.Meta(ge=-180, le=180)], Annotated[float, msgspec.Meta(ge=-90, le=90)]
]


class Edit(msgspec.Struct, tag=True, forbid_unknown_fields=True):
    """A request names its class as its `type`."""

    def apply(self, project: Project, plan: Record | None, language: str) -> Text:
        """Change the project, and return a few words that say what was done."""
        raise NotImplementedError


def no_longer_there() -> InputError:
    return InputError(Message("app.gone", "That is no longer in the project. Reload the page."))

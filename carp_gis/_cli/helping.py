"""What a command sets going on the other core, before it has imported its own libraries."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import Context
from pathlib import Path

from carp_gis._helper import Helper, call_named, usable_cores
from carp_gis._reporting import Run, reporting
from carp_gis._settings import Settings, settings_for
from carp_gis._sources.project import place_and_project, read_project

_WRITING = "carp_gis._outputs.folder.sharing"


@contextmanager
def helped_to_render(run: Run) -> Iterator[None]:
    """A helper writes a part of the files."""
    if usable_cores() < 2:
        yield
        return
    with Helper() as run.helper:
        run.helper.submit(call_named, _WRITING, "get_ready")
        yield


@contextmanager
def helped_to_plan(run: Run, given: Mapping[str, object]) -> Iterator[None]:
    """A helper reads the map ahead, and later writes a part of the files. In the first run on a
    computer, another one compiles."""
    settings = Context().run(foreseen_settings, given)
    if settings is None or min(settings.cores, usable_cores()) < 2:
        yield
        return
    with Helper() as run.helper:
        run.reading = run.helper.submit(
            call_named, "carp_gis._sources.ahead", "read_ahead", settings
        )
        run.helper.submit(call_named, _WRITING, "get_ready")
        # This import is slow, and the helper is at work by now.
        from carp_gis._solver.tuned.compiling import compiling_beside

        with compiling_beside(settings):
            yield


def foreseen_settings(given: Mapping[str, object]) -> Settings | None:
    """What `plan` will make of the arguments and options that were typed, or None if that cannot be
    known yet. Any remark or error is left to `plan`."""
    options = dict(given)
    _, project = place_and_project(options.pop("place", None), options.pop("project", None))
    with reporting({"quiet": True}), suppress(Exception):
        if not project:
            return settings_for("plan", options)
        if Path(project).expanduser().is_file():  # a pipe can be read only once
            return settings_for("plan", options, read_project(project))
    return None

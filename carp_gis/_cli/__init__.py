"""The carp-gis command: arguments in, and a summary or an error out."""

import atexit
import gc
import io
import os
import sys

import click

from carp_gis._cli.commands import cli
from carp_gis._cli.usage import early_options, usage_error
from carp_gis._errors import CarpGisError, InputError, text_of, unexpected
from carp_gis._garbage import collect_seldom_for_good
from carp_gis._messages import Message
from carp_gis._reporting import Run, reporting


def main() -> None:
    _prepare_the_process()
    try:
        with reporting(early_options(sys.argv[1:])) as run:
            _dispatch(run)
    except CarpGisError as error:
        if os.environ.get("CARP_GIS_DEBUG"):
            raise
        if not run.is_json:
            line = Message("error.line", "Error: {error}", error=text_of(error))
            print(line.translated(run.language), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    sys.exit(0)


def launch() -> None:
    """`carp-gis app` for a double click, when there may be no terminal to print to."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, io.StringIO())
    sys.argv[1:1] = ["app"]
    main()


def _prepare_the_process() -> None:
    collect_seldom_for_good()
    atexit.register(gc.freeze)  # a last collection on the way out would take seconds
    # The idle threads of OpenBLAS would spin on the cores that the search needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack the street names' script


def _dispatch(run: Run) -> None:
    """Run the command that the arguments name. Whatever goes wrong leaves as a CarpGisError."""
    try:
        cli(prog_name="carp-gis", obj=run, standalone_mode=False, windows_expand_args=False)
    except CarpGisError:
        raise
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(error.exit_code)
    except click.UsageError as error:
        raise usage_error(error) from None
    except click.Abort:
        raise CarpGisError(Message("run.aborted", "The run was interrupted.")) from None
    except Exception as error:
        raise unexpected(error) from error

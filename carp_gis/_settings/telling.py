"""What a run tells, to whom, and in which language."""

from dataclasses import dataclass

from carp_gis import _values as v
from carp_gis._messages import Message
from carp_gis._settings.option import option

_EVERY_COMMAND = "plan fleet solve render check streets qgis-plugin"


@dataclass(frozen=True, eq=False)
class Telling:
    messages: str = option(
        "auto",
        v.one_of("auto", "en", "zh", zh_cn="zh", zh_hans="zh", cn="zh"),
        _EVERY_COMMAND,
        "auto|en|zh",
        Message(
            "help.messages",
            "The language of help, remarks, errors and the summary. auto is Chinese on a "
            "terminal, with --lang zh or a Chinese system.",
        ),
        env=True,
        one_run=True,
    )
    quiet: bool = option(
        False,
        v.yes_no,
        _EVERY_COMMAND,
        "",
        Message("help.quiet", "Show no progress and no remarks while working."),
        one_run=True,
    )
    verbose: bool = option(
        False,
        v.yes_no,
        _EVERY_COMMAND,
        "",
        Message("help.verbose", "Also show the remarks that seldom matter."),
        one_run=True,
    )
    json: bool = option(
        False,
        v.yes_no,
        _EVERY_COMMAND,
        "",
        Message(
            "help.json",
            "For programs: print progress, messages and the result as one JSON object a line.",
        ),
        one_run=True,
    )

"""What is needed of the arguments before click has parsed them, or when it cannot."""

from collections.abc import Sequence
from itertools import takewhile

import click

from carp_gis._errors import InputError
from carp_gis._messages import Message, sentences
from carp_gis._settings import did_you_mean, unknown_option


def early_options(arguments: Sequence[str]) -> dict[str, object]:
    """The options that say how to tell of --help, or of a mistake in the other arguments."""
    words = list(takewhile(lambda word: word != "--", arguments))
    found: dict[str, object] = {}
    for word, following in zip(words, [*words[1:], ""], strict=False):
        name, has_value, value = word.partition("=")
        if name in ("--messages", "--lang"):
            found[name.removeprefix("--")] = value if has_value else following
        elif word in ("--json", "--no-json"):
            found["json"] = word == "--json"
    return found


def usage_error(error: click.UsageError) -> InputError:
    """click's own error, in the product's words."""
    command = error.ctx.command.name if error.ctx and error.ctx.parent else None
    if isinstance(error, click.NoSuchOption) and command:
        return unknown_option(command, error.option_name, error.possibilities or ())
    if isinstance(error, click.NoSuchOption):
        fault = Message(
            "usage.option_first", "Name a command before {name}.", name=error.option_name
        )
    elif isinstance(error, click.MissingParameter) and error.param:
        fault = Message(
            "usage.missing", "The argument {name} is missing.", name=error.param.human_readable_name
        )
    elif isinstance(error, click.BadOptionUsage) and "requires" in error.message:
        fault = Message("usage.no_value", "{name} needs a value.", name=error.option_name)
    elif isinstance(error, click.BadOptionUsage):
        fault = Message("usage.takes_no_value", "{name} takes no value.", name=error.option_name)
    else:
        fault = Message(
            "usage.other",
            "The arguments are not understood ({cause}).",
            cause=error.format_message().rstrip("."),
        )
    return InputError(sentences(fault, _SEE_HELP))


def unknown_command(name: str, known: Sequence[str]) -> InputError:
    fault = Message("usage.unknown_command", "There is no command {name!r}.", name=name)
    return InputError(sentences(fault, did_you_mean(name, known) or _SEE_HELP))


_SEE_HELP = Message("usage.see_help", "Add --help to see what may be given.")

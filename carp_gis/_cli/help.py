"""Commands whose --help is in the run's language, with the options under their topics."""

from collections.abc import Sequence

import click

from carp_gis._cli.usage import unknown_command
from carp_gis._messages import Message, Text, sentences
from carp_gis._reporting.console import padded, wrapped
from carp_gis._settings import TOPICS, flag
from carp_gis._settings.option import Option, options_in

_NAME_WIDTH = 32
Row = tuple[str, Text]  # what to type, and what it does


class Flag(click.Option):
    def __init__(self, name: str, about: Text, metavar: str = "", repeats: bool = False) -> None:
        """With no `metavar` it is a switch, which --no-NAME turns off."""
        typed = flag(name) if metavar else f"{flag(name)}/--no-{flag(name)[2:]}"
        super().__init__([typed, name], default=None, multiple=repeats)
        self.row: Row = f"{flag(name)} {metavar}".strip(), about

    @classmethod
    def of(cls, name: str, option: Option, shows_default: bool) -> "Flag":
        about, default = [option.help], option.default
        if shows_default and default and isinstance(default, str | float | int):
            shown = f"{default:g}" if isinstance(default, float) else default
            about.append(Message("help.default", "[default: {value}]", value=shown))
        if option.env:
            variable = f"CARP_GIS_{name.upper()}"
            about.append(Message("help.variable", "[env: {name}]", name=variable))
        return cls(name, sentences(*about), option.metavar, repeats=default == ())


class Command(click.Command):
    about: Text
    examples: Sequence[str] = ()

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        arguments = [p.make_metavar(ctx) for p in self.params if isinstance(p, click.Argument)]
        _write_head(ctx, formatter, " ".join(["[OPTIONS]", *arguments]), self.about)
        if self.examples:
            formatter.write("\n" + "".join(f"  {example}\n" for example in self.examples))
        rows = {p.name: p.row for p in self.params if isinstance(p, Flag)}
        topics = {
            title: [rows.pop(name) for name in options_in(topic) if name in rows]
            for topic, title in TOPICS.items()
        }
        next(iter(topics.values())).extend([*rows.values(), _HELP_ROW])
        for title, own in topics.items():
            if own:
                _write_rows(ctx, formatter, title, own)


class Group(click.Group):
    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        about = Message(
            "help.product",
            "Plan sprinkler-truck routes from OpenStreetMap, and draw them on a map.",
        )
        _write_head(ctx, formatter, "COMMAND [OPTIONS]", about)
        rows = [(name, c.about) for name, c in self.commands.items() if isinstance(c, Command)]
        _write_rows(ctx, formatter, Message("topic.commands", "Commands"), rows)
        options = [
            ("--messages auto|en|zh", Message("help.help_language", "The language of this help.")),
            ("--version", Message("help.version", "Show the version.")),
            _HELP_ROW,
        ]
        _write_rows(ctx, formatter, Message("topic.options", "Options"), options)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands and not ctx.resilient_parsing:
            raise unknown_command(cmd_name, list(self.commands))
        return super().get_command(ctx, cmd_name)


_HELP_ROW = "-h, --help", Message("help.help", "Show this help.")


def _write_head(
    ctx: click.Context, formatter: click.HelpFormatter, arguments: str, about: Text
) -> None:
    language = ctx.obj.language
    usage = Message("help.usage", "Usage: {command}", command=f"{ctx.command_path} {arguments}")
    formatter.write(usage.translated(language) + "\n\n")
    for line in wrapped(about.translated(language), formatter.width - 2):
        formatter.write(f"  {line}\n")


def _write_rows(
    ctx: click.Context, formatter: click.HelpFormatter, title: Text, rows: Sequence[Row]
) -> None:
    language = ctx.obj.language
    formatter.write(f"\n{title.translated(language)}:\n")
    name_width = min(_NAME_WIDTH, max(len(name) for name, _ in rows))
    for name, about in rows:
        if len(name) > name_width:
            formatter.write(f"  {name}\n")
            name = ""
        for line in wrapped(about.translated(language), formatter.width - name_width - 4):
            formatter.write(f"  {padded(name, name_width)}  {line}\n")
            name = ""

"""From the files that a user names to their tracks."""

import datetime
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from carp_gis._errors import InputError
from carp_gis._messages import Message, listed
from carp_gis._reporting import say
from carp_gis._settings import Settings
from carp_gis._sources.tables import cells
from carp_gis._sources.tables.long import Batch, LongTable, long_tables
from carp_gis._sources.text import name_of
from carp_gis._sources.tracks import gpx
from carp_gis._sources.tracks.columns import TRACKS, TRUCK_LABEL
from carp_gis._sources.tracks.track import Collected, Names, Track

TRACK_FILE = re.compile(r"\.(csv|tsv|txt|xlsx?|xlsm|ods|gpx)(\.gz)?$", re.I)


def read_tracks(
    sources: Sequence[Any], settings: Settings, dates: Sequence[datetime.date]
) -> list[Track]:
    """A source is a file, a folder of files or a DataFrame. `dates` are those of the plan."""
    tracks, rows = list[Track](), 0
    files = [file for source in sources for file in _files_of(source)]
    for source in files:
        before = len(tracks)
        for collected, batches in _parts_of(source, settings, is_first=source is files[0]):
            for batch in batches:
                collected.add(*batch)
                if (rows := rows + len(batch.lines)) > cells.MOST_LONG_ROWS:
                    raise cells.too_long(name_of(source))
            tracks += filter(None, [collected.finished(dates)])
        if len(tracks) == before:
            empty = Message("tracks.empty", "{source} has no track points.", source=name_of(source))
            if len(files) == 1 or (source is files[-1] and not tracks):
                raise InputError(empty)
            say(empty)
    return tracks


def _files_of(source: Any) -> list[Any]:
    if not (isinstance(source, str) and Path(source).expanduser().is_dir()):
        return [source]
    inside = sorted(Path(source).expanduser().iterdir())
    inside = [path for path in inside if not path.name.startswith((".", "~$"))]
    files = [str(path) for path in inside if TRACK_FILE.search(path.name) and path.is_file()]
    if not files:
        raise InputError(
            Message(
                "tracks.empty_folder", "{folder} holds no table and no GPX file.", folder=source
            )
        )
    if others := [path.name for path in inside if str(path) not in files]:
        say(
            Message(
                "tracks.not_read",
                "Not read in {folder}: {names}.",
                folder=source,
                names=listed(others, cells.MOST_NAMED),
            )
        )
    return files


def _parts_of(
    source: Any, settings: Settings, is_first: bool
) -> Iterator[tuple[Collected, Iterable[Batch]]]:
    path = name_of(source).partition("|sheet=")[0]
    stem = TRACK_FILE.sub("", Path(path).name)
    if isinstance(source, str) and gpx.is_gpx(path):
        collected = Collected(path, {key: key for key in gpx.KEYS}, (stem,), is_gpx=True)
        yield collected, gpx.gpx_batches(path, (stem,), settings.encoding)
        say(
            Message(
                "tracks.read_gpx",
                "Read {path}: {count:,} track points.",
                path=path,
                count=collected.rows,
            )
        )
        return
    for table in long_tables(source, TRACKS, settings, "address", is_first):
        yield Collected(table.title, table.headings, _names_round(table, stem)), table.batches


def _names_round(table: LongTable, stem: str) -> Names:
    """Where a table with no column of trucks may name its one: in a title, its sheet or its file."""
    stated = [
        match[1] or following
        for cell, following in zip(table.above, [*table.above[1:], ""], strict=False)
        if (match := TRUCK_LABEL.fullmatch(cell))
    ]
    sheet = "" if re.fullmatch(r"(?i)(sheet|工作表|tabelle) ?\d*", table.sheet) else table.sheet
    return tuple(filter(None, (*stated, sheet, stem, *table.above[:1])))

"""The stages of a run, and how much of the whole each stands for."""

from typing import NamedTuple

from carp_gis._messages import Message, Text


class Stage(NamedTuple):
    title: Text
    done_after: int  # the percentage of the whole run


STAGES = {
    "download": Stage(Message("stage.download", "Downloading roads"), 10),
    "reading": Stage(Message("stage.reading", "Reading the map"), 10),
    "tracks": Stage(Message("stage.tracks", "Reading the tracks"), 15),
    "matching": Stage(Message("stage.matching", "Following the tracks"), 85),
    "roads": Stage(Message("stage.roads", "Preparing roads"), 20),
    "matrix": Stage(Message("stage.matrix", "Measuring drives"), 25),
    "search": Stage(Message("stage.search", "Finding routes"), 80),
    "routes": Stage(Message("stage.routes", "Tracing routes"), 85),
    "bound": Stage(Message("stage.bound", "Proving a bound"), 92),
    "writing": Stage(Message("stage.writing", "Writing files"), 100),
}


def end_of(stage: str, done: float) -> float:
    """The percentage at which a stage ends, if it begins at `done`.

    A stage that a run lacks leaves its part to the next. One that comes again, such as the search
    for each of several fleets, gets an eighth of what is left.
    """
    end = STAGES[stage].done_after
    return end if end > done + 1 else done + (100 - done) / 8

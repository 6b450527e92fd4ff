"""Telling the user how a run is going: its remarks, its progress, its result or its error."""

from carp_gis._reporting.run import Run, heard_by, quietly, reporting, say, stage, timings

__all__ = ["Run", "heard_by", "quietly", "reporting", "say", "stage", "timings"]

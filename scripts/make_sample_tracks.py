"""Simulate the sample's tracks: its trucks drive their routes, but leave out a few streets."""

from pathlib import Path

import pandas as pd
from bench.support.tracks import Conditions, tracks_of

import carp_gis

FOLDER = Path(__file__).parents[1] / "data" / "helsinki"
LEFT_OUT = ["Bulevardi", "Fabianinkatu", "Liisankatu"]


def main() -> None:
    streets = pd.DataFrame({"street": LEFT_OUT, "spray": "no"})
    driven = carp_gis.plan(FOLDER / "sample.toml", streets=streets, out=False)
    tracks = tracks_of(driven, Conditions(every_s=10, losses_an_hour=0, stop_share=0.1))
    tracks.to_csv(FOLDER / "tracks.csv", index=False)


if __name__ == "__main__":
    main()

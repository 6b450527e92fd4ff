"""Whether a track lies on the plan's streets as it stands, in another datum, or not at all."""

from collections.abc import Sequence

import numpy as np

from carp_gis._arrays import Bools, Floats
from carp_gis._errors import InputError
from carp_gis._messages import Message, Text
from carp_gis._model.compiled.jit import kernel
from carp_gis._model.compiled.records import Records, records
from carp_gis._sources.tracks.track import Track
from carp_gis._tracks.ground import Ground
from carp_gis._tracks.matching.likeliest import MOST_NEAR
from carp_gis._tracks.matching.road_map import Near, RoadMap, find_near
from carp_gis._values import Point
from carp_gis._values.datums import BD09, GCJ02, WGS84, datum_named, is_shifted, unshifted

ON_A_STREET_M = 15.0
MARGIN_DEGREES = 0.02  # round the roads. It is more than any datum shifts a point
SAMPLED, FEWEST = 2000, 20  # different places: how many are tried, and how many it takes to judge
# Another datum is taken if it leaves at most this share as many places off the streets,
FAR_BETTER = 0.5
LEAST_GAIN = 0.2  # and puts this share of all places more on them.


def bring_onto_streets(tracks: Sequence[Track], ground: Ground, datum: str) -> list[Text]:
    """Put the tracks in WGS 84, and return what was noticed."""
    notes: list[Text] = []
    near = [is_near(ground, track.lon, track.lat) for track in tracks]
    for track, is_here in zip(tracks, near, strict=True):
        if is_near(ground, track.lat, track.lon).sum() > is_here.sum():
            raise InputError(
                Message(
                    "tracks.swapped",
                    "{source}: latitude and longitude seem to be swapped. Swap the two headings, or "
                    'add --column "lat={lon}" --column "lon={lat}".',
                    source=track.title,
                    lat=track.headings["lat"],
                    lon=track.headings["lon"],
                )
            )
    if not any(map(np.any, near)):
        raise InputError(_elsewhere(tracks[0], ground))
    for track, is_here in zip(tracks, near, strict=True):
        if is_here.any():
            notes += _into_wgs84(track, is_here, ground, datum)
        else:
            notes.append(_elsewhere(track, ground))
    return notes


def is_near(ground: Ground, lon: Floats, lat: Floats) -> Bools:
    (west, south), (east, north) = (
        ground.bounds[0] - MARGIN_DEGREES,
        ground.bounds[1] + MARGIN_DEGREES,
    )
    return np.asarray((west <= lon) & (lon <= east) & (south <= lat) & (lat <= north))


def _elsewhere(track: Track, ground: Ground) -> Text:
    lat, lon = float(np.median(track.lat)), float(np.median(track.lon))
    if abs(lat) > 90 or abs(lon) > 180:
        return Message(
            "tracks.not_degrees",
            "{source} has positions such as {lat},{lon}, which are not latitude and longitude in "
            "degrees. Export it in degrees.",
            source=track.title,
            lat=lat,
            lon=lon,
        )
    return Message(
        "tracks.elsewhere",
        "{source} lies in another place: round {point}, while the plan of {place} is round "
        "{depot}. Check that these are its trucks' tracks.",
        source=track.title,
        point=Point(lat, lon),
        place=ground.record.document["place"],
        depot=Point(*ground.record.document["depots"][0][::-1]),
    )


def _into_wgs84(track: Track, is_here: Bools, ground: Ground, datum: str) -> list[Text]:
    stated = datum_named(f"{track.headings['lat']} {track.headings['lon']}") or datum
    in_china = is_shifted(Point(*ground.record.document["depots"][0][::-1]))
    lat, lon = _sample(track.lat[is_here], track.lon[is_here])
    shares = {
        own: _share_on_streets(ground, *unshifted(lat, lon, own))
        for own in ((WGS84, GCJ02, BD09) if in_china else (WGS84,))
    }
    stated, best = stated if in_china else WGS84, max(shares, key=shares.__getitem__)
    is_far_better = 1 - shares[best] <= FAR_BETTER * (1 - shares[stated])
    is_clear = is_far_better and shares[best] >= shares[stated] + LEAST_GAIN and len(lat) >= FEWEST
    chosen = best if is_clear else stated
    track.lat, track.lon = unshifted(track.lat, track.lon, chosen)
    notes: list[Text] = []
    if is_clear:
        notes.append(
            Message(
                "tracks.other_datum",
                "{source} fits the streets far better in {datum} ({share:.0%} of its places lie on "
                "one, against {stated_share:.0%} in {stated}), so it is read as with --datum {datum}.",
                source=track.title,
                datum=best,
                share=shares[best],
                stated=stated,
                stated_share=shares[stated],
            )
        )
    if shares[chosen] < 0.5 and len(lat) >= FEWEST:
        notes.append(
            Message(
                "tracks.off_the_streets",
                "Only {share:.0%} of the places in {source} lie on the plan's roads, so much of its "
                "work may be called missed. Check the tracker, and that it is for this district.",
                share=shares[chosen],
                source=track.title,
            )
        )
    return notes


def _sample(lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """Different places, so that a day in the yard counts for little."""
    cells = np.rint(lat * 2000) * 1e6 + np.rint(lon * 2000)
    firsts = np.unique(cells, return_index=True)[1]
    firsts = firsts[:: -(-len(firsts) // SAMPLED)]
    return lat[firsts], lon[firsts]


def _share_on_streets(ground: Ground, lat: Floats, lon: Floats) -> float:
    return _count_on_streets(
        ground.roads, ground.in_metres(lon, lat), records(MOST_NEAR, Near)
    ) / len(lat)


@kernel
def _count_on_streets(roads: RoadMap, spots: Floats, near: Records[Near]) -> int:
    count = 0
    for index in range(len(spots)):
        away_m = np.inf
        for place in range(find_near(roads, spots[index, 0], spots[index, 1], near)):
            away_m = min(away_m, near[place].away_m)
        count += away_m <= ON_A_STREET_M
    return count

"""Other words for the messages whose advice is only of use at a command line. Each is filled with
the values of the message whose code it ends in."""

from carp_gis._messages import Message

_ALL = (
    Message("page.retold.place.alternatives", "Try a fuller name, or draw the district."),
    Message(
        "page.retold.place.no_boundary",
        "{query!r} finds only points or buildings, such as {example!r}, and no district with a "
        "boundary. {alternatives}",
    ),
    Message(
        "page.retold.osm.only_point",
        "{query!r} is only a point in {path}, not an area. Draw the district.",
    ),
    Message(
        "page.retold.osm.boundary_cut",
        "The boundary of {query!r} is cut off by the edge of {path}. Drop a larger file, or draw "
        "the district.",
    ),
    Message(
        "page.retold.osm.damaged",
        "{path} is cut off, damaged or not an OSM file ({cause}). Download it again.",
    ),
    Message("page.retold.server.offline", "With no network, drop an OSM file of your town here."),
    Message(
        "page.retold.download.too_large",
        "The area is too large to download: {size:,.0f} km², and the limit is "
        "{largest_download_km2:,} km². Name one district, or draw a part.",
    ),
    Message("page.retold.download.old", "The map of {what} was downloaded {days:,.0f} days ago."),
    Message("page.retold.district.missing", "Choose the district first."),
    Message(
        "page.retold.depot.chosen_on",
        "No depot is set, so a central junction on {street} is taken.",
    ),
    Message("page.retold.depot.chosen", "No depot is set, so a central junction is taken."),
    Message("page.retold.depot.form", "Move it nearer."),
    Message(
        "page.retold.roads.expressways",
        "Expressways and their ramps are not sprayed, which leaves out {length_m:,.1f} km. They "
        "can be chosen under --roads.",
    ),
    Message(
        "page.retold.refill.no_hydrants",
        "The map has no hydrants beside the roads here. Add the taps on the map.",
    ),
    Message("page.retold.plan.scraps", "Short stubs of street, {length} in all, add about {cost}."),
    Message(
        "page.retold.header.missing",
        "{where}: no column is read as {wanted}. Choose it in the list above that column.",
    ),
    Message(
        "page.retold.header.rivals",
        "{where}: {first} and {second} mean the same. In the list above one of them, choose “Not "
        "used”.",
    ),
    Message(
        "page.retold.cell.give_unit", "Write the unit in the cell, or choose it above the column."
    ),
    Message(
        "page.retold.cell.or_ignore",
        "If that column is something else, choose “Not used” above it.",
    ),
    Message(
        "page.retold.column.read_or_ignore", "Choose its meaning above the column, or “Not used”."
    ),
    Message("page.retold.column.ignore", "Choose “Not used” above the column."),
    Message("page.retold.fleet.same_name", "{name} is also in row {seen}; names must differ."),
    Message(
        "page.retold.row.repeated_class",
        "it repeats the class of row {first}, and no column of streets was found. Choose it in "
        "the list above that column.",
    ),
    Message(
        "page.retold.shift.disagrees",
        "the shift is {length}, but its start and end are {end} apart. Correct one of them.",
    ),
    Message(
        "page.retold.shift.maybe_number",
        "shift {shift} has no unit, and may be the shift's number. Choose a unit above the "
        "column, or “Not used”.",
    ),
    Message("page.retold.place.sheet", "{file}"),
    Message("page.retold.table.read", "Read {source}: {amount}."),
    Message("page.retold.table.other_sheets", "Sheets not read: {others}."),
    Message(
        "page.retold.layer.several",
        "{name} has several layers of {words}: {rivals}. Save one of them as a file of its own.",
    ),
    Message("page.retold.file.missing", "There is no file {path}. Drop it on the map."),
    Message(
        "page.retold.keep.other_district",
        "The last plan is of another district, {place}. Plan afresh.",
    ),
    Message(
        "page.retold.as_of.earlier",
        "The plan was already changed as of {before}, so {now} is past. Undo this, and give a "
        "later time.",
    ),
    Message(
        "page.retold.as_of.outside",
        "That time lies outside the plan, which runs from {first} to {last}. Undo this, and give "
        "a time within it.",
    ),
    Message("page.retold.as_of.inherited", "What lies before {time} stays as it was."),
    Message(
        "page.retold.as_of.other_week",
        "What lies before {time} is past, so the days, the periods and the start of the day must "
        "stay. Undo this, or go on to another date.",
    ),
    Message(
        "page.retold.as_of.truck_gone",
        "{truck} has worked before {time}, so it must stay in the table. Undo this, and use "
        "--without.",
    ),
    Message("page.retold.without.inherited", "Still out: {trucks}."),
    Message(
        "page.retold.without.unknown",
        "A truck that is marked as out is no longer in the table. Under Changes, bring it back "
        "first.",
    ),
    Message(
        "page.retold.day.stranded",
        "{truck} has no legal way to its depot from where it then is, so it stays there and "
        "counts as out.",
    ),
    Message(
        "page.retold.check.no_spray_column",
        "The tracks have no spray column, so “done” means driven in that direction. If one of their "
        "columns tells, give its heading among the tracks' options.",
    ),
    Message(
        "page.retold.check.no_network",
        "This plan is from an earlier release, so the tracks are matched without one-ways. Any "
        "change of the plan makes the check surer.",
    ),
    Message(
        "page.retold.tracks.swapped",
        "{source}: latitude and longitude seem to be swapped. Swap the two headings in the file, "
        "and drop it again.",
    ),
    Message(
        "page.retold.tracks.other_datum",
        "{source} fits the streets far better in {datum} than in {stated}, so it is read so.",
    ),
    Message(
        "page.retold.tracks.other_days",
        "The tracks are of other days: {dates}, while the plan is for {planned}. Remove them, or "
        "change --date.",
    ),
    Message("page.retold.tracks.date_order", "{source}: {text} is taken to be {date}."),
    Message(
        "page.retold.tracks.no_dates",
        "{source} has times but no dates, so they are taken to be on {date}.",
    ),
    Message(
        "page.retold.tracks.too_sparse",
        "Their points must have times of their own, at most {minutes} minutes apart. Export them in "
        "more detail.",
    ),
    Message(
        "page.retold.done.idle",
        "The tracks show no driving by {trucks}, so their trips have not begun. For a truck that "
        "cannot work, use --without.",
    ),
    Message(
        "page.retold.folder.free_space",
        "Free some space, or close the programs that have its files open.",
    ),
)
REWORDINGS = {message.code.removeprefix("page.retold."): message for message in _ALL}
# Tracks are too long for the page's table, above whose columns the usual advice is followed.
_OF_TRACKS = (
    Message(
        "page.retold_for_tracks.header.missing",
        "{where}: there is no column {wanted}. Its headings are {own}. Head the columns truck, "
        "time, lat and lon, and drop the file again.",
    ),
    Message(
        "page.retold_for_tracks.header.rivals",
        "{where}: {first} and {second} mean the same. Rename one, and drop the file again.",
    ),
    Message(
        "page.retold_for_tracks.cell.or_ignore",
        "If that column is something else, rename it, and drop the file again.",
    ),
)
OF_TRACKS = {
    message.code.removeprefix("page.retold_for_tracks."): message for message in _OF_TRACKS
}

"""The labels and instructions of the map and the sheets, in the language of --lang."""

from carp_gis._messages import Message
from carp_gis._messages.language import ENGLISH
from carp_gis._network.tags import reasons
from carp_gis._outputs.remarks import plan_remarks
from carp_gis._routes.directions.steps import Step
from carp_gis._routes.record.record import Record, TripView
from carp_gis._settings.week import DAY_TITLES

# The pages fill in these templates themselves.
_LABELS = (
    Message("page.html_lang", "en"),
    Message("page.title", "Sprinkler routes"),
    Message("page.all", "All trucks"),
    Message("page.truck", "Truck"),
    Message("page.trucks", "Trucks"),
    Message("page.trip", "Trip"),
    Message("page.trips", "Trips"),
    Message("page.trip_n", "Trip {n}"),
    Message("page.idle", "Not needed today"),
    Message("page.distance", "Distance"),
    Message("page.driven", "Driven"),
    Message("page.sprayed", "Sprayed"),
    Message("page.water", "Water"),
    Message("page.tank", "Tank"),
    Message("page.time", "Time"),
    Message("page.longest", "Longest day"),
    Message("page.dry_share", "Dry"),
    Message("page.spraying", "Spraying"),
    Message("page.dry", "Driving dry"),
    Message("page.unserved", "Not served"),
    Message("page.depot", "Depot"),
    Message("page.refill", "Refill point"),
    Message("page.filling", "Filling"),
    Message("page.territories", "Territories"),
    Message("page.boundary", "District"),
    Message("page.roads", "Roads"),
    Message("page.legend", "Legend"),
    Message("page.tiles", "Background tiles"),
    Message("page.search", "Find a street"),
    Message("page.no_match", "No street of that name"),
    Message("page.not_sprayed", "Not sprayed in this plan"),
    Message("page.unnamed", "unnamed road"),
    Message("page.play", "Play"),
    Message("page.pause", "Pause"),
    Message("page.position", "Position along the trip"),
    Message("page.previous", "Previous trip"),
    Message("page.next", "Next trip"),
    Message("page.back_to_list", "Back to the list"),
    Message("page.directions", "Directions"),
    Message("page.timeline", "The day"),
    Message("page.sheet", "Driver's sheet"),
    Message("page.so_far", "At km"),
    Message("page.length", "For"),
    Message("page.whole_trip", "Whole trip"),
    Message("page.close_up", "Where to spray"),
    Message("page.credit", "Map data © OpenStreetMap contributors"),
    Message("page.spray_on", "Spray on"),
    Message("page.spray_off", "Spray off"),
    Message("page.fill_depot", "Fill the tank at the depot"),
    Message("page.fill_point", "Refill at the water point"),
    Message("page.end_depot", "Arrive at the depot"),
    Message("page.end_point", "Arrive at the water point"),
    Message("page.fill_named", "Refill at {tap}"),
    Message("page.end_named", "Arrive at {tap}"),
    Message("page.start_full", "Set out from the depot with a full tank"),
    Message("page.after_wait", "{fill}, after a wait of {minutes} min"),
    Message("page.waiting", "Waiting"),
    Message("page.break", "Break"),
    Message("page.break_until", "Break until {time}"),
    Message("page.stop_for_break", "Pull over. Break until {time}"),
    Message("page.driver", "Driver"),
    Message("page.money", "Money"),
    Message("page.new_time", "New time"),
    Message("page.new_times", "The routes are as before, but some times have changed."),
    Message("page.also_new_times", "Some of the others have new times."),
    Message("page.onto", "{turn} onto {street}"),
    Message("page.along", "{turn} along {street}"),
    Message("page.then", "{turn}, then at once {then}"),
    Message("page.burst", "{turn}; spray {length} m at the junction"),
    Message("page.turn_", "Continue"),
    Message("page.turn_left", "Turn left"),
    Message("page.turn_right", "Turn right"),
    Message("page.turn_slight_left", "Bear left"),
    Message("page.turn_slight_right", "Bear right"),
    Message("page.turn_sharp_left", "Turn sharp left"),
    Message("page.turn_sharp_right", "Turn sharp right"),
    Message("page.turn_keep_left", "Keep left"),
    Message("page.turn_keep_right", "Keep right"),
    Message("page.turn_back", "Turn back"),
    Message("page.turn_roundabout", "Enter the roundabout"),
    Message("page.turn_roundabout_n", "At the roundabout take exit {n}"),
    Message("page.turn_exit", "Leave the roundabout"),
    Message("page.turn_head_north", "Head north"),
    Message("page.turn_head_northeast", "Head north-east"),
    Message("page.turn_head_east", "Head east"),
    Message("page.turn_head_southeast", "Head south-east"),
    Message("page.turn_head_south", "Head south"),
    Message("page.turn_head_southwest", "Head south-west"),
    Message("page.turn_head_west", "Head west"),
    Message("page.turn_head_northwest", "Head north-west"),
    Message("page.no_work_until", "No work until {time}"),
    Message("page.as_before", "As before"),
    Message("page.was_trip", "As trip {n} before"),
    Message("page.new", "New"),
    Message("page.new_trips", "New trips: {trips}. Print only these."),
    Message("page.no_new_trips", "No trip is new, but some are dropped or in another order."),
    Message("page.moved", "Changed truck"),
    Message("page.week", "Week"),
    Message("page.every_day", "Every working day"),
    Message("page.period_n", "Period {n}"),
    *DAY_TITLES,
)
WORDS = {label.code.removeprefix("page."): label for label in _LABELS}
_ARROWS = {
    "left": "←", "right": "→", "slight_left": "↖", "slight_right": "↗", "keep_left": "↖",
    "keep_right": "↗", "sharp_left": "↙", "sharp_right": "↘", "back": "↶", "roundabout": "↻",
}  # fmt: skip
TURNS = {key.removeprefix("turn_") for key in WORDS if key.startswith("turn_")}


class Words(dict[str, str]):
    def __init__(self, record: Record) -> None:
        self.record, self.plan, settings = record, record.document, record.document["settings"]
        self.language = settings.get("lang", ENGLISH)
        super().__init__({key: label.template(self.language) for key, label in WORDS.items()})
        self.start_s = record.start_s
        self.keeps_left = record.keeps_left

    def clock(self, seconds: float) -> str:
        days, minutes = divmod(int((self.start_s + seconds) / 60 + 0.5), 24 * 60)
        return "{:02}:{:02}".format(*divmod(minutes, 60)) + f"+{days}" * (days > 0)

    def span(self, start_s: float, length_s: float) -> str:
        return f"{self.clock(start_s)}–{self.clock(start_s + length_s)}"

    def break_before(self, step: Step) -> str:
        """What the driver does in the break before this step. One before the first is at the tap."""
        return self["stop_for_break" if step.leg else "break_until"].format(
            time=self.clock(step.start_s)
        )

    def reason(self, reason: str) -> str:
        return reasons.text_of_reason(reason).translated(self.language)

    def remarks(self) -> list[str]:
        return [remark.translated(self.language) for remark in plan_remarks(self.record)]

    def arrow(self, step: Step) -> str:
        arrow = _ARROWS.get(step.turn, "↑")
        return {"↶": "↷"}.get(arrow, arrow) if self.keeps_left else {"↻": "↺"}.get(arrow, arrow)

    def instruction(self, step: Step) -> str:
        turn = self[f"turn_{step.turn}" + "_n" * bool(step.exit)].format(n=step.exit)
        if step.then:
            turn = self["then"].format(turn=turn, then=self[f"turn_{step.then}"].lower())
        along = not step.turn or step.turn.startswith("head_")
        if step.street:
            turn = self["along" if along else "onto"].format(turn=turn, street=step.street)
        if step.burst_m:
            turn = self["burst"].format(turn=turn, length=max(1, round(step.burst_m)))
        return turn + "".join(f" ⚠ {self.reason(text)}" for text in step.conditions)

    def ends(self, view: TripView) -> tuple[str, str]:
        """What the driver does before the trip, and where it ends."""
        fill = self._at_a_tap("fill", view.trip["start"], view.trip.get("tap"))
        if self.record.starts_full(view):
            fill = self["start_full"]
        if minutes := round(view.wait_s / 60):
            fill = self["after_wait"].format(fill=fill, minutes=minutes)
        return fill, self._at_a_tap("end", view.trip["end"], view.end_tap)

    def _at_a_tap(self, doing: str, point: list[float], name: str | None) -> str:
        if point in self.plan["depots"]:
            return self[f"{doing}_depot"]
        return self[f"{doing}_named"].format(tap=name) if name else self[f"{doing}_point"]

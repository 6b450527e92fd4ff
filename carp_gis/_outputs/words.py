"""The labels and instructions of the map, the sheets and the cards, in the language of --lang."""

from carp_gis._messages import Message
from carp_gis._messages.language import ENGLISH
from carp_gis._network.tags import reasons
from carp_gis._outputs.remarks import plan_remarks
from carp_gis._routes.directions.cross_streets import Place
from carp_gis._routes.directions.outline import Line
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
    Message("page.card", "Route card"),
    Message("page.scrap", "Scraps"),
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
    Message("page.towards", "{turn} towards {street}"),
    Message("page.ramp_towards", "{turn} by the ramp to {street}"),
    Message("page.at", "{action} at {street}"),
    Message("page.past", "{action} {metres} m past {street}"),
    Message("page.before", "{action} {metres} m before {street}"),
    Message("page.leaving", "{action} as you leave {street}"),
    Message("page.after_turning", "{action} after turning back"),
    Message("page.place_past", "{metres} m past {street}"),
    Message("page.place_before", "{metres} m before {street}"),
    Message("page.from_to", "{street}, from {begins} to {ends}"),
    Message("page.from_for", "{street}, from {begins} for {length}"),
    Message("page.for_to", "{street}, for {length} to {ends}"),
    Message("page.for_length", "{street}, for {length}"),
    Message("page.near", "{street}, for {length} at {begins}"),
    Message("page.and_back", "{line}, and back"),
    Message("page.back_first", "Turn back: {line}"),
    Message("page.ramp", "Ramp"),
    Message("page.roundabout", "Roundabout"),
    Message("page.no_name", "Unnamed road"),
    Message("page.dry_for", "Dry {length}"),
    Message("page.dry_by", "{line} by {streets}"),
    Message("page.with_turn_back", "{line}; {turn}"),
    Message("page.turning_back", "turn back"),
    Message("page.comma", ", "),
    Message("page.then", "{turn}, then at once {then}"),
    Message("page.burst", "{turn}; spray {length} m at the junction"),
    Message("page.burst_from", "{turn}; spray {length} m from {place}"),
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
    Message("page.new_on_card", "New trips: {trips}."),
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
JUNCTION_SIZE_M = 100  # a line that begins and ends at one street is told as near it, if shorter


def length_text(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"


def _about(place: Place) -> int:
    """How far a place is from its cross street, as nearly as a driver can tell."""
    return max(10, round(abs(place.past_m) / 10) * 10)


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

    def break_before(self, leg: int, start_s: float) -> str:
        """What the driver does in the break before this leg. One before the first is at the tap."""
        return self["stop_for_break" if leg else "break_until"].format(time=self.clock(start_s))

    def reason(self, reason: str) -> str:
        return reasons.text_of_reason(reason).translated(self.language)

    def remarks(self) -> list[str]:
        return [remark.translated(self.language) for remark in plan_remarks(self.record)]

    def arrow(self, step: Step) -> str:
        arrow = _ARROWS.get(step.turn, "↑")
        return {"↶": "↷"}.get(arrow, arrow) if self.keeps_left else {"↻": "↺"}.get(arrow, arrow)

    def name(self, street: str) -> str:
        """A street's name, or a length, as it stands in a sentence."""
        return street

    def instruction(self, step: Step) -> str:
        turn = self._turn(step)
        if step.street:
            along = not step.turn or step.turn.startswith("head_")
            turn = self["along" if along else "onto"].format(
                turn=turn, street=self.name(step.street)
            )
        elif step.towards:
            leads = self["ramp_towards" if step.is_ramp else "towards"]
            turn = leads.format(turn=turn, street=self.name(step.towards))
        if step.turn == "back":
            turn = self.at(turn, step.where)
        if step.burst_m:
            place = "" if step.turn else self._place(step.where)
            burst = self["burst_from" if place else "burst"]
            turn = burst.format(turn=turn, length=max(1, round(step.burst_m)), place=place)
        return turn + self._warnings(step.conditions)

    def _turn(self, step: Step) -> str:
        turn = self._name_of_turn(step.turn, step.exit)
        if step.then:
            then = self._name_of_turn(step.then, step.exit).lower()
            turn = self["then"].format(turn=turn, then=then)
        return turn

    def _name_of_turn(self, turn: str, number: int) -> str:
        if turn == "roundabout" and number:
            return self["turn_roundabout_n"].format(n=number)
        return self[f"turn_{turn}"]

    def _warnings(self, conditions: list[str]) -> str:
        return "".join(f" ⚠ {self.reason(text)}" for text in conditions)

    def switch(self, step: Step) -> str:
        """What is done with the spray at this step and where, or '' if it stays as it is."""
        if not step.switch:
            return ""
        action = self["spray_on" if step.spray else "spray_off"]
        if step.sprays_round:
            return self["after_turning"].format(action=action)
        if step.leaves:
            return self["leaving"].format(action=action, street=self.name(step.leaves))
        return self.at(action, step.where)

    def at(self, action: str, place: Place | None) -> str:
        if not place:
            return action
        template = self["past" if place.past_m > 0 else "before" if place.past_m else "at"]
        return template.format(action=action, metres=_about(place), street=self.name(place.street))

    def line(self, line: Line) -> str:
        """A line of a route card."""
        if line.spray:
            text = self._from_and_to(line)
            text = self["and_back"].format(line=text) if line.and_back else text
            text = self["back_first"].format(line=text) if line.turns_back else text
        else:
            text = self["dry_for"].format(length=length_text(line.length_m))
            if line.by:
                streets = self["comma"].join(map(self.name, line.by))
                text = self["dry_by"].format(line=text, streets=streets)
            for place in line.back_at:
                turn = self.at(self["turning_back"], place)
                text = self["with_turn_back"].format(line=text, turn=turn)
        return text + self._warnings(line.conditions)

    def subject(self, street: str) -> str:
        """The name of the street that a line of a card is about."""
        return street

    def _from_and_to(self, line: Line) -> str:
        street = self.subject(self[line.kind] if line.kind else line.street or self["no_name"])
        begins, ends = self._place(line.begins), self._place(line.ends)
        length = self.name(length_text(line.length_m))
        if not begins:
            key = "for_to" if ends else "for_length"
        elif ends and ends != begins:
            key = "from_to"
        else:
            key = "near" if ends and line.length_m < JUNCTION_SIZE_M else "from_for"
        return self[key].format(street=street, begins=begins, ends=ends, length=length)

    def _place(self, place: Place | None) -> str:
        if not (place and place.past_m):
            return self.name(place.street) if place else ""
        template = self["place_past" if place.past_m > 0 else "place_before"]
        return template.format(metres=_about(place), street=self.name(place.street))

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

"""What the map, the sheets and the cards say of a plan, in the language of --lang."""

from carp_gis._messages.language import ENGLISH
from carp_gis._network.tags import reasons
from carp_gis._outputs.labels import WORDS
from carp_gis._outputs.remarks import plan_remarks
from carp_gis._routes.directions.cross_streets import Place
from carp_gis._routes.directions.outline import Line
from carp_gis._routes.directions.steps import Step
from carp_gis._routes.record.record import Record, TripView
from carp_gis._settings.week import DAY_NAMES

_ARROWS = {
    "left": "←", "right": "→", "slight_left": "↖", "slight_right": "↗", "keep_left": "↖",
    "keep_right": "↗", "sharp_left": "↙", "sharp_right": "↘", "back": "↶", "roundabout": "↻",
}  # fmt: skip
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

    def day(self, day: str | None) -> str:
        """Its name and its date, as far as the plan has them."""
        date = self.record.date_of(day)
        name = DAY_NAMES[date.weekday()] if date else day
        title = self[f"day_{name}"] if name else ""
        return title + f" {date.isoformat()}" if date else title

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
            text = self["dry_for"].format(length=self.name(length_text(line.length_m)))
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
        if line.off_street:
            street = self["off_street"].format(road=street, street=self.name(line.off_street))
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
        elif not (view.trip["spray_m"] or view.trip.get("fill_s") or view.trip.get("cut_short")):
            fill = self["go_home"]
        if minutes := round(view.wait_s / 60):
            fill = self["after_wait"].format(fill=fill, minutes=minutes)
        if view.trip.get("cut_short"):
            return fill, self["stops_here"]
        return fill, self._at_a_tap("end", view.trip["end"], view.end_tap)

    def _at_a_tap(self, doing: str, point: list[float], name: str | None) -> str:
        if point in self.plan["depots"]:
            return self[f"{doing}_depot"]
        return self[f"{doing}_named"].format(tap=name) if name else self[f"{doing}_point"]

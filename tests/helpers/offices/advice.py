"""The offices that follow each piece of advice in a refusal."""

import re
from dataclasses import replace

from helpers.offices.office import DAY_S, with_copies

TIME = r"\d+h\d\d"
RANGE = r"\d\d:\d\d-\d\d:\d\d"


def _seconds(text):
    hours, minutes = re.split("[h:]", text)
    return 3600 * int(hours) + 60 * int(minutes)


def _span(text, near):
    """On the day that brings its start nearest to `near`."""
    start, end = map(_seconds, text.split("-"))
    length = (end - start) % DAY_S or DAY_S
    start += round((near - start) / DAY_S) * DAY_S
    return start, start + length


def _spans(text, near):
    """The first is near that time, and each other follows the one before it."""
    spans = []
    for part in text.split(","):
        spans.append(_span(part, spans[-1][1] + DAY_S // 2 if spans else near))
    return tuple(spans)


def _with_another_bay(office, refusal):
    """None where the office has no way to give a bay to that tap alone."""
    title = re.search("The bottleneck is (.*?), where", refusal)[1]
    if title == "the depot":
        return office.with_options(bays=office.options["bays"] + 1)
    named = [node for node, tap in office.taps.items() if tap.name == title]
    if len(named) == 1:
        tap = office.taps[named[0]]
        return office.changed(taps=office.taps | {named[0]: replace(tap, bays=tap.bays + 1)})
    return None


def followers(office, refusal):
    assert not (office.options.get("partial") and "--partial" in refusal)
    assert not (office.refills and "Refill" in refusal)
    if re.search("shortest shift found|It would fit if (?!you add)", refusal):
        yield _with_hours(office, refusal)
    if found := re.search(r"add (\d+) more trucks? like the largest, (\w+)", refusal):
        largest = next(truck for truck in office.trucks if truck.name == found[2])
        yield with_copies(office, largest, int(found[1]))
    if "With that bay" in refusal and (larger := _with_another_bay(office, refusal)):
        yield larger
    if "With --partial" in refusal:
        yield office.with_options(partial=True)


def _with_hours(office, refusal):
    advised = office.changed()
    if found := re.search(rf"--periods ((?:{RANGE},?)+)", refusal):
        pairs = zip(re.findall(RANGE, found[1]), office.periods, strict=True)
        advised.periods = [_span(text, old[0]) for text, old in pairs]
    if found := re.search(rf"(?:shortest shift found is|--shift were) ({TIME})", refusal):
        advised.shift_s = _seconds(found[1])
    shifts = re.findall(rf"({TIME}|{RANGE}(?:,{RANGE})*) for ([\w, ]+) \(now", refusal)
    own = {name: text for text, names in shifts for name in names.split(", ")}
    advised.trucks = [_with_shift(truck, own.get(truck.name)) for truck in office.trucks]
    ranges = re.findall(r"(\d+) km for ([\w, ]+) \(now", refusal)
    further = {name: int(km) for km, names in ranges for name in names.split(", ")}
    advised.trucks = [replace(t, range_km=further.get(t.name, t.range_km)) for t in advised.trucks]
    assert advised != office, "the advice is what was given"
    return advised


def _with_shift(truck, text):
    if text and truck.hours:
        return replace(truck, hours=_spans(text, truck.hours[0][0]))
    return replace(truck, shift_s=_seconds(text)) if text else truck

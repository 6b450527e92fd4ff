"""The columns of a road layer that say what to spray, how much, which way and under what name."""

from collections.abc import Callable, Sequence
from typing import Any

from carp_gis import _values as v
from carp_gis._errors import InputError
from carp_gis._settings import Settings
from carp_gis._sources import oneway_codes as oneway
from carp_gis._sources.mapdata import Tags
from carp_gis._sources.tables import RATE, SPRAY, STREET_NAME, heading, is_blank, label

SPRAY_TAG, RATE_TAG = "carp:spray", "carp:rate"
_NAMES = (*STREET_NAME, "full name", "st name", "str name", "rd name", "full street name")
_LIMITS = ("maxheight", "maxweight", "maxwidth")
_CUT_AT = 8  # bytes: a Shapefile keeps ten of a heading, less any part of a character
_MOST_LISTED = 12


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:_MOST_LISTED]) + ", …" * (len(items) > _MOST_LISTED)


class Columns:
    """Turns columns into the tags of each line, and remembers which it took for what."""

    def __init__(self, frame: Any, source: str, settings: Settings, tags: list[Tags]) -> None:
        self.frame, self.source, self.settings, self.tags = frame, source, settings, tags
        self.titles = [title for title in frame.columns if title != frame.geometry.name]
        self.used: dict[Any, str] = {}
        self.remarks: list[str] = []

    def _find(self, option: str, usual: Sequence[str]) -> Any:
        keys = {heading(title)[0]: title for title in reversed(self.titles)}
        asked = getattr(self.settings, f"{option}_column", None)
        if asked in self.titles:
            return asked
        wanted = [heading(name)[0] for name in ([asked] if asked else usual)]
        found = [keys[key] for key in wanted if key in keys]
        cut = (key for key in keys if _CUT_AT <= len(str(keys[key]).encode()) <= 10)
        if asked or option == "name":
            found += [keys[key] for key in cut if any(whole.startswith(key) for whole in wanted)]
        if asked and not found:
            raise InputError(
                f"--{option}-column: {self.source} has no column {asked!r}. "
                f"It has {', '.join(map(str, self.titles))}."
            )
        return found[0] if found else None

    def _take(self, title: Any, key: str, use: str, parse: Callable[[Any], str]) -> None:
        self.used[title] = f"{title} for {use}"
        for tags, (feature, value) in zip(self.tags, self.frame[title].items(), strict=True):
            try:
                if not is_blank(value) and (text := parse(value)):
                    tags[key] = text
            except ValueError as error:
                raise InputError(f"{self.source}, feature {feature}, {title}: {error}.") from None

    def take_spray(self, is_export: bool) -> bool:
        """Whether there is such a column. In an export of OSM, `action` is an editor's mark."""
        usual = [name for name in SPRAY if not (is_export and name == "action")]
        if (title := self._find("spray", usual)) is None:
            return False
        use = "what to spray (yes or no; empty is no)"
        self._take(title, SPRAY_TAG, use, lambda value: "yes" if v.yes_no(value) else "no")
        return True

    def take_rate(self) -> None:
        if (title := self._find("rate", RATE)) is not None:
            self._take(title, RATE_TAG, "litres per metre", lambda x: str(v.within(0, 100)(x)))

    def take_name(self) -> None:
        if (title := self._find("name", _NAMES)) is not None:
            self._take(title, "name", "street names", label)

    def take_limits(self) -> None:
        for key in _LIMITS:
            if (title := self._find(key, [key])) is not None:
                unit = heading(title)[1]
                use = f"{key} as in OSM (0 is no limit)"

                def limit(value: Any, unit: str = unit) -> str:
                    return "" if label(value) == "0" else f"{label(value)} {unit}".strip()

                self._take(title, key, use, limit)

    def take_oneway(self) -> bool:
        """Whether there is such a column. One whose values do not fit is never guessed at."""
        asked = self.settings.oneway_column
        sure = self._find("oneway", oneway.SURE_HEADINGS)
        others = [t for t in self.titles if t != sure and oneway.may_hold_oneways(str(t))]
        fitting = {}
        for title in [sure] if asked else [sure] * (sure is not None) + others:
            reading = oneway.read_codes(str(title), self.frame[title].tolist(), title == sure)
            if reading.misfits and title == sure and (asked or reading.mostly_fits):
                raise self._misfit(title, reading)
            if reading.misfits:
                self.remarks.append(
                    f"The column {title} was ignored: it holds {listed(reading.misfits)}, "
                    "which does not say whether traffic goes along a line or against it."
                )
            elif asked or any(reading.codes):
                fitting[title] = reading
        if not fitting:
            return False
        # A column that tells the direction is better than one that says only yes or no.
        title = max(fitting, key=lambda t: oneway.AGAINST in fitting[t].meanings.values())
        reading = fitting[title]
        self.used[title] = f"{title} for one-ways ({reading.describe()})"
        for tags, code in zip(self.tags, reading.codes, strict=True):
            if reading.meanings[code] == oneway.NEITHER:
                tags["access"] = "no"
            elif code:
                tags["oneway"] = reading.meanings[code]
        return True

    def _misfit(self, title: Any, reading: oneway.Reading) -> InputError:
        row = next(i for i, code in enumerate(reading.codes) if code not in reading.meanings)
        return InputError(
            f"{self.source}, feature {self.frame.index[row]}, {title}: "
            f"{reading.spelling[reading.codes[row]]!r} is neither yes nor no, nor a direction. "
            "Write yes or FT for along the line, -1 or TF for against it, and no for both ways."
        )

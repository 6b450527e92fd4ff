"""Finding streets by the names that offices write."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache

from carp_gis._errors import BadValue
from carp_gis._messages import Message, Text, listed
from carp_gis._sources.geo.mapdata import Way
from carp_gis._sources.osm.osm_file import names_in
from carp_gis._values import tidy

# Each group of words is one word for matching, so that it does not matter which side abbreviates.
_ALIKE = """st street saint san santa sao sankt str, av ave avenue avenida avd avda, rd road,
    blvd boulevard bd bvd, dr drive doctor doutor, ln lane, ct court crt, pl place platz,
    hwy highway, pkwy parkway, ter terr terrace, sq square, cir circle, cres crescent, cl close,
    expy expressway, fwy freeway, mt mount, ft fort, trl trail, wy way, aly alley, brg bridge,
    r rua rue, v via, vle viale, pza piazza plaza, cso corso, c calle, ул улица, пр проспект,
    n north, s south, e east, w west, ne northeast, nw northwest, se southeast, sw southwest,
    1 first, 2 second, 3 third, 4 fourth, 5 fifth, 6 sixth, 7 seventh, 8 eighth, 9 ninth, 10 tenth,
    11 eleventh, 12 twelfth, jr junior"""
_SHORT = {word: group.split()[0] for group in _ALIKE.split(",") for word in group.split()}
_BETWEEN = re.compile(r"\s+(?:to|and|until|bis)\s+|\s*(?:[-–—―~～→>/、,;&]+|至|到)\s*")
_WITH_SECTION = re.compile(r"(.+?)\s*(?:\((.+)\)|(?::|\s(?:from|between)\s)(.+))", re.I)
UNNAMED_STREET = Message("street.unnamed", "an unnamed street")


class NoMatch(BadValue):
    """What a row names is not on the map. The message says what."""


@lru_cache(maxsize=50_000)
def words_of(name: str) -> tuple[str, ...]:
    """The words of a name, for comparing: with no accents or punctuation, and with words such as
    "Avenue" in their short form."""
    letters = unicodedata.normalize("NFD", tidy(name).replace("'", ""))
    text = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", letters)
    text = re.sub(r"(?<=\w)(strasse|str)\b", " st", text.replace("strasse", "str"))
    text = re.sub(r"(?<=[\u3400-\u9fff]) | (?=[\u3400-\u9fff])", "", text)
    text = re.sub(r"\b0*(\d+)(?:st|nd|rd|th)?\b", r"\1", text)  # 02nd, 2nd and 2 are one
    return tuple(_SHORT.get(word, word) for word in re.split(r"[\s.,-]+", text) if word)


def cuts_of(section: str) -> Iterator[tuple[str, str]]:
    """Each way to read one cell as two cross streets."""
    text = unicodedata.normalize("NFKC", section).strip("() ")
    text = re.sub(r"^((from|between)\s+|从|自)|(之间|段)$", "", text, flags=re.I)
    for mark in re.finditer(_BETWEEN.pattern, text, re.I):
        if mark.start() and mark.end() < len(text):
            yield text[: mark.start()], text[mark.end() :]


def split_off_section(cell: str) -> tuple[str, str] | None:
    """'Elm St (1st Av to 5th Av)' gives the street and its section."""
    match = _WITH_SECTION.fullmatch(unicodedata.normalize("NFKC", cell))
    return match and (match[1], (match[2] or match[3]).strip())


class StreetNames:
    def __init__(self, ways: Mapping[int, Way]) -> None:
        self.ways = ways

    @cached_property
    def ways_named(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for ident, way in self.ways.items():
            for name in names_in(way.tags):
                found[name].append(ident)
        return dict(found)

    @cached_property
    def _by_words(self) -> dict[tuple[str, ...], list[str]]:
        found = defaultdict(list)
        for name in self.ways_named:
            found[words_of(name)].append(name)
        return dict(found)

    def fitting(self, text: str) -> list[str]:
        """The names that the text may stand for. Names of the very same ways count as one."""
        if (name := tidy(text)) in self.ways_named:
            return [name]
        names = self._by_words.get(words_of(text), [])
        return list({tuple(self.ways_named[name]): name for name in names}.values())

    def one(self, text: str) -> str:
        if len(names := self.fitting(text)) == 1:
            return names[0]
        if names:
            raise NoMatch(
                Message(
                    "street.several",
                    "{text!r} fits several streets: {names}.",
                    text=text,
                    names=self._shown(names),
                )
            )
        raise NoMatch(Message("street.unknown", "{text!r} matches no street here.", text=text))

    def hint(self, text: str) -> Text | None:
        near = difflib.get_close_matches(tidy(text), self.ways_named, 3)
        return (
            Message("street.near", "Near matches: {near}.", near=self._shown(near))
            if near
            else None
        )

    def _shown(self, names: list[str]) -> Text:
        shown = (self.ways[self.ways_named[name][0]].tags.get("name", name) for name in names)
        return listed(dict.fromkeys(shown))

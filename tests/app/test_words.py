"""The page's words, and the product's messages as the page tells them."""

import re
from string import Formatter

import messages as script
from helpers.machine import ROOT

from carp_gis._app.web.rewordings import REWORDINGS
from carp_gis._app.web.telling import Teller
from carp_gis._app.web.words import WORDS
from carp_gis._messages import Message

SCRIPTS = "".join(path.read_text("utf-8") for path in (ROOT / "carp_gis/_app/static").glob("*.js"))


def test_the_page_has_each_word_that_it_asks_for_and_uses_each_of_its_own():
    assert set(re.findall(r'say\("(\w+)"', SCRIPTS)) <= WORDS.keys()
    stems = tuple(re.findall(r"`(\w+_)\$\{", SCRIPTS))
    own = (key for key, word in WORDS.items() if word.code.startswith("page.app."))
    assert [key for key in own if f'"{key}"' not in SCRIPTS and not key.startswith(stems)] == []


def test_a_rewording_needs_only_the_values_of_its_message():
    values = {use.code: use.values for use in script.uses()}
    for code, wording in REWORDINGS.items():
        assert {
            name for _, name, *_ in Formatter().parse(wording.template("en")) if name
        } <= values[code]


def test_an_option_is_called_by_its_label_but_a_user_s_text_stays():
    text = Message("", "{street} needs --periods.", street="Road --days {x}")
    told = Teller("en").told(text)
    assert told["text"] == "Road --days {x} needs “Periods”."
    assert (told["field"], told["street"]) == ("periods", "Road --days {x}")

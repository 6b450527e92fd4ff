"""Every message has its Chinese, and that takes the same values."""

import ast
import re
from collections import defaultdict
from string import Formatter

import messages as script
import pytest
from babel.messages import Catalog

USES = list(script.uses())
CHINESE = re.compile("[\u4e00-\u9fff]")


def placeholders(template):
    return {field[1:] for field in Formatter().parse(template) if field[1] is not None}


def faults(uses, catalogue):
    for use in uses:
        entry = catalogue.get(use.id, use.code)
        chinese = entry and (entry.string[0] if entry.pluralizable else entry.string)
        if not chinese or entry.fuzzy:
            yield f"{use.code or use.id} lacks its Chinese"
        elif any(placeholders(english) != placeholders(chinese) for english in use.english):
            yield f"{use.code or use.id} has other placeholders"


def test_every_message_has_chinese_with_the_same_placeholders():
    assert len(USES) > 800
    assert list(faults(USES, script.read())) == []


@pytest.mark.parametrize(
    ("chinese", "flags", "fault"),
    [
        ("", (), "lacks its Chinese"),
        ("{path} 是空文件。", ("fuzzy",), "lacks its Chinese"),
        ("{file} 是空文件。", (), "has other placeholders"),
        ("{path!r} 是空文件。", (), "has other placeholders"),
        ("是空文件。", (), "has other placeholders"),
    ],
)
def test_the_check_finds_a_planted_fault(chinese, flags, fault):
    (use,) = (use for use in USES if use.code == "file.empty")
    catalogue = Catalog("zh_Hans")
    catalogue.add(use.id, chinese, flags=flags, context=use.code)
    assert list(faults([use], catalogue)) == [f"file.empty {fault}"]


def test_the_catalogue_holds_nothing_else_and_no_sentence_was_left_in_english():
    entries = [entry for entry in script.read() if entry.id]
    assert {(e.context, e.id) for e in entries} == {(use.code, use.id) for use in USES}
    for entry in entries:
        chinese = entry.string[0] if entry.pluralizable else entry.string
        words = re.sub(r"\{.*?\}|--\S+", "", chinese)
        assert CHINESE.search(words) or not re.search(r"[a-z]+ [a-z]+", words), entry.id


def test_a_code_has_one_wording_and_is_given_its_values():
    wordings = defaultdict(set)
    for use in (use for use in USES if use.code):
        wordings[use.code].add(use.english)
        names = {name for name, *_ in placeholders(use.english[-1])}
        if not use.code.startswith("page."):  # which the pages fill in
            assert names == use.values - {"count"} or names == use.values, use.code
    assert [code for code, own in wordings.items() if len(own) > 1] == []


def test_no_error_is_raised_with_plain_text():
    raising = {"CarpGisError", "InputError", "ServiceError", "BadValue", "NoMatch"}
    for path in script.PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in raising:
                assert not isinstance(node.args[0], ast.Constant | ast.JoinedStr), path

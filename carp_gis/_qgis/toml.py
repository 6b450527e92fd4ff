"""As much TOML as project files use. QGIS 3.22's Python has no tomllib."""

from __future__ import annotations

import ast
import json
import re
from collections import deque
from typing import Any

_TOKEN = re.compile(
    r"""\s+ | \#[^\n]*
    | ( "{3}(?:\\.|[^\\])*?"{3} | '{3}.*?'{3} | "(?:\\.|[^"\\\n])*" | '[^'\n]*' | [\w:+.-]+ | . )""",
    re.VERBOSE | re.DOTALL,
)


def loads(text: str) -> dict[str, Any]:
    """Raises ValueError."""
    tokens = deque(filter(None, _TOKEN.findall(text)))
    document: dict[str, Any] = {}
    table = document
    try:
        while tokens:
            if tokens[0] == "[":
                tokens.popleft()
                table = document.setdefault(tokens.popleft().strip("\"'"), {})
                _expect(tokens, "]")
            else:
                _pair(tokens, table)
    except (IndexError, SyntaxError, TypeError, AttributeError):
        raise ValueError("a value is cut short or malformed") from None
    return document


def _expect(tokens: deque[str], mark: str) -> None:
    if (found := tokens.popleft()) != mark:
        raise ValueError(f"{found} stands where {mark} should")


def _pair(tokens: deque[str], table: dict[str, Any]) -> None:
    keys: list[str] = []
    token = "."
    while token.endswith(".") or tokens[0].startswith("."):
        token = tokens.popleft()
        keys += [_string(token)] if token[0] in "\"'" else filter(None, token.split("."))
    _expect(tokens, "=")
    for key in keys[:-1]:
        table = table.setdefault(key, {})
    table[keys[-1]] = _value(tokens)


def _string(token: str) -> str:
    quotes = 3 if token[:3] in ('"""', "'''") else 1
    text = re.sub(r"\A\r?\n", "", token[quotes:-quotes])
    if len(token) < 2 or (
        token[0] == '"' and re.search(r'\\[^btnfr"uU\n]', text.replace("\\\\", ""))
    ):
        raise ValueError(f"{token} is not valid text; a Windows path needs single quotes")
    return text if token[0] == "'" else str(ast.literal_eval(f'"""{text} """'))[:-1]


def _value(tokens: deque[str]) -> Any:
    token = tokens.popleft()
    if token in ("[", "{"):
        items: list[Any] = []
        table: dict[str, Any] = {}
        while tokens[0] != ("]" if token == "[" else "}"):
            if token == "[":
                items.append(_value(tokens))
            else:
                _pair(tokens, table)
            if tokens[0] == ",":
                tokens.popleft()
        tokens.popleft()
        return items if token == "[" else table
    if token[0] in "\"'":
        return _string(token)
    if token in ("true", "false"):
        return token == "true"
    if re.fullmatch(r"\d\d:\d\d:\d\d", token):
        return token[:5]
    return int(token) if re.fullmatch(r"[+-]?[\d_]+", token) else float(token)


def dumps(document: dict[str, Any]) -> str:
    return "".join(f"{key} = {_text(value)}\n" for key, value in document.items())


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_text(k)} = {_text(v)}" for k, v in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)

"""The one place where users' files are opened and their bytes become text."""

import codecs
import gzip
import re
import zlib
from pathlib import Path
from typing import BinaryIO

from carp_gis._errors import BadValue, InputError, text_of
from carp_gis._messages import Message
from carp_gis._reporting import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The name of a table or a layer, which may go on to name one of its sheets or layers.
FILE_NAME = (
    r"\.(csv|tsv|txt|xlsx?|xlsm|ods|(geo)?json|geojson(l|seq)|gpkg|shp|km[lz]|zip|gpx|fgb)"
    r"(\.gz)?(\|(sheet|layername)=.*)?$"
)
_CYRILLIC_YO = "Ёё".encode("cp1251")
_GZIP, _MOST_UNPACKED = b"\x1f\x8b", 2**30


def read_bytes(path: str | Path, limit: int = -1, unpack: bool = True) -> bytes:
    """With `unpack`, a file that is packed with gzip gives what is in it."""
    try:
        with Path(path).expanduser().open("rb") as file:
            is_packed = unpack and file.peek(2).startswith(_GZIP)
            data = _unpacked(file, limit) if is_packed else file.read(limit)
    except FileNotFoundError:
        raise InputError(
            Message(
                "file.missing", "There is no file {path}. Check its name and folder.", path=path
            )
        ) from None
    except (OSError, ValueError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or text_of(error)
        raise InputError(
            Message(
                "file.unreadable",
                "{path} cannot be read as a file ({cause}).",
                path=path,
                cause=cause,
            )
        ) from None
    if not data.strip():
        raise InputError(Message("file.empty", "{path} is empty.", path=path))
    return data


def _unpacked(file: BinaryIO, limit: int) -> bytes:
    data = gzip.GzipFile(fileobj=file).read(_MOST_UNPACKED if limit < 0 else limit)
    if len(data) == _MOST_UNPACKED:
        raise BadValue(Message("file.unpacks_too_large", "it unpacks to more than 1 GB"))
    return data


def is_file(value: object) -> bool:
    try:
        return isinstance(value, str) and bool(value) and Path(value).expanduser().exists()
    except (OSError, ValueError, RuntimeError):  # text that no file system takes as a name
        return False


def looks_like_file(value: object) -> bool:

    return is_file(value) or (isinstance(value, str) and bool(re.search(FILE_NAME, value, re.I)))


def encoding_of(data: bytes, source: object, given: str | None = None) -> str:
    """What the bytes mark or prove comes first, then --encoding, then a guess that is announced."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _fits(data, "utf-8"):
        return "utf-8"
    if given:
        return given
    text = data.decode("utf-8", "replace")
    if 3 * text.count("\ufffd") < sum(not c.isascii() for c in text) - 1:
        line = text[: text.index("\ufffd")].count("\n") + 1
        raise InputError(
            Message(
                "file.stray_byte",
                "{source} is UTF-8 but for a stray byte in line {line}. Type that line again, or "
                "name another encoding with --encoding.",
                source=source,
                line=line,
            )
        )
    guess = legacy_encoding(data)
    if not guess:
        raise InputError(
            Message(
                "file.unknown_encoding",
                "The encoding of {source} is not clear. Save it as UTF-8, or name the encoding "
                "with --encoding, such as big5, shift_jis or cp1251.",
                source=source,
            )
        )
    say(
        Message(
            "file.encoding_guessed",
            "Reading {source} as {guess}. If names look wrong, use --encoding.",
            source=source,
            guess=guess,
        )
    )
    return guess


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def legacy_encoding(data: bytes) -> str | None:
    if _fits(data, "gb18030"):
        wide = [c for c in data.decode("gb18030") if not c.isascii()]
        common = sum(bool(c.encode("gb2312", "ignore")) for c in wide)
        if common >= 0.7 * len(wide) and not _is_alphabet(set(wide)):
            return "gb18030"
    if _fits(data, "cp1252") and not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252"  # accents, which stand alone among plain letters
    from charset_normalizer import from_bytes

    best = from_bytes(data).best()
    return best.encoding if best and best.coherence > 0.3 else None


def _is_alphabet(characters: set[str]) -> bool:
    """Whether supposed Chinese characters are really pairs of Cyrillic, Greek or such letters.

    Those code pages keep their letters from 0xC0 up. Most Chinese characters have a lower byte,
    and those that start from 0xD8 are rare.
    """
    codes = [character.encode("gb18030") for character in characters]
    if any(0x80 <= byte < 0xC0 and byte not in _CYRILLIC_YO for code in codes for byte in code):
        return False
    return len(codes) >= 8 or 2 * sum(code[0] >= 0xD8 for code in codes) >= len(codes) > 1


def decode(data: bytes, source: object, encoding: str | None = None) -> str:
    name = encoding_of(data, source, encoding)
    try:
        text = data.decode(name)
    except UnicodeError:
        raise InputError(
            Message(
                "file.wrong_encoding",
                "{source} is not {name} text. Save it as UTF-8.",
                source=source,
                name=name,
            )
        ) from None
    return re.sub(r"\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\x00")


def read_text(path: str | Path, encoding: str | None = None) -> str:
    return decode(read_bytes(path), path, encoding)


def name_of(source: object) -> str:
    """A file goes by its name in messages, and a table or a layer in memory by its type."""
    return source if isinstance(source, str) else type(source).__name__

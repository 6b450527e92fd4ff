"""Users' names, made safe for file names and XML."""

import re
import unicodedata

from carp_gis._routes.record.record import Record

_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.I)


def file_name(text: str, fallback: str) -> str:
    """Letters and digits of any script, joined by hyphens: a name that every system takes."""
    kept = (
        c if unicodedata.category(c)[0] in "LNM" else " "
        for c in unicodedata.normalize("NFKC", text)
    )
    name = "-".join("".join(kept).split())[:50].strip("-") or fallback
    return f"{name}-{fallback}" if _DEVICES.fullmatch(name) else name


def truck_files(record: Record) -> list[str]:
    """For each truck, a stem that no other has, in any letter case."""
    stems: list[str] = []
    for number, truck in enumerate(record.document["trucks"], 1):
        stem = file_name(truck["id"], "truck")
        taken = stem.casefold() in map(str.casefold, stems)
        stems.append(f"{stem}_{number}" if taken else stem)
    return stems


def sheet_name(stem: str, day: str | None) -> str:
    return f"{stem}-{day}" if day else stem


def printable(text: str) -> str:
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)

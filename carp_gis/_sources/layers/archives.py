"""The names of the files in a zip archive, which older programs write in the local code page."""

import struct
import zipfile

from carp_gis._errors import InputError
from carp_gis._messages import Message
from carp_gis._sources.text import legacy_encoding

_NAMED_IN_UTF8 = 0x800  # a flag of the member
_UNICODE_PATH = 0x7075  # the extra field in which WinRAR repeats the name in UTF-8


def members_of(path: str, encoding: str | None) -> dict[str, zipfile.ZipInfo]:
    """The files by their real names, with / between folders."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
    except (zipfile.BadZipFile, OSError):
        raise InputError(
            Message(
                "zip.damaged", "{path} is not a whole zip file. Copy or save it again.", path=path
            )
        ) from None
    return {_name(member, encoding).replace("\\", "/"): member for member in members}


def _name(member: zipfile.ZipInfo, encoding: str | None) -> str:
    if member.flag_bits & _NAMED_IN_UTF8:
        return member.filename
    extra = member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack("<HH", extra[:4])
        if kind == _UNICODE_PATH and size > 5:  # after a version and a checksum
            return extra[9 : 4 + size].decode("utf-8", "replace")
        extra = extra[4 + size :]
    stored = member.orig_filename.encode("cp437")
    try:
        return stored.decode("utf-8")
    except UnicodeError:
        return stored.decode(encoding or legacy_encoding(stored) or "cp437", "replace")

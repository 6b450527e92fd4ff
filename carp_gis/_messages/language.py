"""Which language the messages of a run are in."""

import ctypes
import locale
import os
import sys

ENGLISH, CHINESE = "en", "zh"
_LOCALE_VARIABLES = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")  # the first that is set decides


def language_for(messages: object, lang: object) -> str:
    """The language for these values of --messages and --lang, which need not be checked yet.

    Unless Chinese is asked for, only a person at a terminal gets it. A program that reads the
    output, or a log file, gets English on every computer.
    """
    messages = messages or os.environ.get("CARP_GIS_MESSAGES")
    if _is_chinese(messages):
        return CHINESE
    if str(messages).strip().lower() == ENGLISH or not _is_terminal():
        return ENGLISH
    return CHINESE if _is_chinese(lang) or _is_chinese(_system_language()) else ENGLISH


def _is_chinese(name: object) -> bool:
    return str(name).strip().lower().startswith(("zh", "cn"))


def _is_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdout, sys.stderr))


def _system_language() -> str:
    stated = next(filter(None, map(os.environ.get, _LOCALE_VARIABLES)), "")
    if not stated and sys.platform == "win32":
        return locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    return stated

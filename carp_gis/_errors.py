"""The errors that carp-gis raises. Each message names the cause and the remedy."""

from carp_gis._messages import Message, Text


class CarpGisError(Exception):
    """Any failure that carp-gis can explain. The command exits with status 1."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(str(arg) if isinstance(arg, Text) else arg for arg in args))
        self._text = args[0] if args and isinstance(args[0], Text) else None

    @property
    def code(self) -> str:
        """Which error this is. Unlike its words, the code is the same in every language."""
        return text_of(self).code


class InputError(CarpGisError):
    """Input that the user must correct. The command exits with status 2."""


class ServiceError(CarpGisError):
    """Nominatim or Overpass could not be reached, or gave no usable reply."""


class BadValue(ValueError):
    """A parser's refusal. Whoever called the parser knows where the value stood, and says so."""

    def __init__(self, text: Text) -> None:
        super().__init__(str(text))
        self._text = text


def text_of(error: BaseException) -> Text:
    """The error's own message, or else one that quotes it."""
    own: Text | None = getattr(error, "_text", None)
    return own or Message("error.quoted", "{cause}.", cause=str(error).removesuffix("."))


def unexpected(error: Exception) -> CarpGisError:
    return CarpGisError(
        Message(
            "error.unexpected",
            "Unexpected {cause}. Set CARP_GIS_DEBUG=1 for details, and please report it.",
            cause=repr(error),
        )
    )


def bug(fault: str) -> CarpGisError:
    """A check has caught a fault of the product itself. `fault` is for its developers."""
    return CarpGisError(
        Message(
            "error.bug",
            "A check of the plan failed ({fault}), so nothing was written. This is a bug in "
            "carp-gis: please report it. Another --seed may avoid it.",
            fault=fault,
        )
    )

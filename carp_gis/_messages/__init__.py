"""Everything that the product says, as whole sentences with codes.

The English stands where a message arises, and `zh.po` has its Chinese under the same code.
docs/development.md says how to add one.
"""

from carp_gis._messages.language import CHINESE, ENGLISH, language_for
from carp_gis._messages.text import (
    Message,
    Plural,
    Series,
    Text,
    all_of,
    any_of,
    listed,
    located,
    on_lines,
    sentences,
)

__all__ = [
    "CHINESE", "ENGLISH", "Message", "Plural", "Series", "Text", "all_of", "any_of", "language_for",
    "listed", "located", "on_lines", "sentences",
]  # fmt: skip

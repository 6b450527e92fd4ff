"""How links are numbered. Most of these functions work on numbers and on arrays.

An *edge* is a stretch of road between two junctions. A *link* is an edge in one direction of
travel: link `2 * edge` runs along the edge, and link `2 * edge + 1` runs against it.
"""

from carp_gis._arrays import Numbers

Drive = list[tuple[int, bool]]  # links in order, each sprayed or not


def link_on(edge: int, against: int = False) -> int:
    return 2 * edge + against


def both_links(edge: int) -> tuple[int, int]:
    """The link along the edge, and the link against it."""
    return 2 * edge, 2 * edge + 1


def edge_of(link: Numbers) -> Numbers:
    return link >> 1


def reversed_link(link: Numbers) -> Numbers:
    """The same edge in the other direction."""
    return link ^ 1


def runs_against(link: int) -> int:
    """1 if the link runs against its edge, and otherwise 0."""
    return link & 1

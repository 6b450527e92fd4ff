"""The errors that carp-gis raises. Each message names the cause and the remedy."""


class CarpGisError(Exception):
    """Any failure that carp-gis can explain. The command exits with status 1."""


class InputError(CarpGisError):
    """Input that the user must correct. The command exits with status 2."""


class ServiceError(CarpGisError):
    """Nominatim or Overpass could not be reached, or gave no usable reply."""

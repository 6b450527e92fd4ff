"""Arrays of records, which are how compiled code holds anything with several fields.

A record is declared as a class, whose annotations give NumPy its fields. The class is never
instantiated. Compiled code reads a field as an attribute, `trips[3].load`. Python reads it by
name, `trips["load"][3]`.
"""

from collections.abc import Iterator
from typing import Annotated, Protocol, TypeVar, get_type_hints, overload

import numpy as np

from carp_gis._arrays import Bools, Ints

Int32 = Annotated[int, np.int32]
Int64 = Annotated[int, np.int64]
Float = Annotated[float, np.float64]
Switch = Annotated[bool, np.bool_]

R = TypeVar("R", covariant=True)


class _Fields(Protocol):
    shape: tuple[int, ...]

    def __len__(self) -> int: ...
    def __setitem__(self, key: str | int | slice, value: object) -> None: ...


class Records(_Fields, Protocol[R]):
    @overload
    def __getitem__(self, index: int) -> R: ...
    @overload
    def __getitem__(self, field: str) -> np.ndarray: ...
    @overload
    def __getitem__(self, some: slice | Ints | Bools) -> "Records[R]": ...
    def __iter__(self) -> Iterator[R]: ...


class RecordGrid(_Fields, Protocol[R]):
    @overload
    def __getitem__(self, row: int) -> Records[R]: ...
    @overload
    def __getitem__(self, index: tuple[int, int]) -> R: ...
    @overload
    def __getitem__(self, field: str) -> np.ndarray: ...


class RecordCube(_Fields, Protocol[R]):
    @overload
    def __getitem__(self, plane: int) -> RecordGrid[R]: ...
    @overload
    def __getitem__(self, row: tuple[int, int]) -> Records[R]: ...
    @overload
    def __getitem__(self, index: tuple[int, int, int]) -> R: ...
    @overload
    def __getitem__(self, field: str) -> np.ndarray: ...


@overload
def records(shape: int, kind: type[R]) -> Records[R]: ...
@overload
def records(shape: tuple[int, int], kind: type[R]) -> RecordGrid[R]: ...
@overload
def records(shape: tuple[int, int, int], kind: type[R]) -> RecordCube[R]: ...
def records(shape: int | tuple[int, ...], kind: type[R]) -> object:
    """An array of this kind of record, with every field zero."""
    hints = get_type_hints(kind, include_extras=True)
    fields = [(name, hint.__metadata__[0]) for name, hint in hints.items()]
    return np.zeros(shape, np.dtype(fields, align=True))

"""Checks the user's numbers, and gives them the types that C expects."""
from enum import IntEnum
from typing import Any

from ._enums import BY_C_NAME, Operand
from ._library import PETSc

import numpy as np  # after _library, which may have to find it

DTYPES: dict[str, Any] = {"PetscInt": PETSc.IntType, "Operand": PETSc.IntType, "PetscInt64": np.int64,
                          "PetscReal": np.float64, "PetscScalar": np.float64, "PetscBool": np.intc,
                          **dict.fromkeys(BY_C_NAME, np.intc)}


def real_array(value: Any, name: str) -> Any:
    """An array of any real type."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; give a rectangular array") from None
    if array.dtype.kind not in "biuf":
        if isinstance(value, int):
            raise OverflowError(f"{name} is too large")
        found = f"an array of {array.dtype.name}" if array.ndim else type(value).__name__
        raise TypeError(f"{name} must be real numbers, not {found}" if array.ndim else
                        f"{name} must be a real number, not {found}")
    return array


def _integers(array: Any, dtype: Any, name: str) -> Any:
    """Whole floats such as 1e6 serve too."""
    if array.dtype.kind == "f" and (array != np.floor(array)).any():
        raise TypeError(f"{name} must be whole, not {array[array != np.floor(array)].flat[0]}")
    limits = np.iinfo(dtype)
    if array.size and not limits.min <= array.min().item() <= array.max().item() <= limits.max:
        raise OverflowError(f"{name} does not fit this PETSc's {limits.bits}-bit integers")
    return array


def _member(value: Any, kind: type[IntEnum], name: str) -> int:
    choices = ", ".join(repr(member.name.lower()) for member in kind) + (" or a direction" if kind is Operand else "")
    if isinstance(value, str):
        member = kind.__members__.get(value.upper().replace("-", "_"))
        if member is None:
            raise ValueError(f"{name} cannot be {value!r}; use one of {choices}")
        return member
    if not isinstance(value, (int, np.integer)) or isinstance(value, IntEnum) and not isinstance(value, kind):
        raise TypeError(f"{name} cannot be {value!r}; use one of {choices}")
    return int(value)  # C checks its range


def to_array(value: Any, c_type: str, name: str) -> Any:
    """A contiguous array of a C type, in the shape that was given."""
    kind = Operand if c_type == "Operand" else BY_C_NAME.get(c_type)
    if kind:
        given = np.array(value, dtype=object)
        value = np.reshape([_member(item, kind, name) for item in given.flat], given.shape)
    array = real_array(value, name)
    if c_type == "PetscBool":
        array = array != 0
    elif DTYPES[c_type] is not np.float64:
        array = _integers(array, DTYPES[c_type], name)
    return np.asarray(array, DTYPES[c_type], order="C")


def from_array(array: Any, c_type: str) -> Any:
    """A number for a scalar, a list for an enumeration, and else the array."""
    kind = BY_C_NAME.get(c_type)
    if kind:
        return [kind(item) for item in array] if array.ndim else kind(array.item())
    if c_type == "PetscBool":
        array = array != 0
    return array if array.ndim else array.item()

"""SciPy's and NumPy's matrices and vectors as sequential ones of PETSc.

The library knows a matrix by its address: directions with the same one share a hierarchy, and a matrix keeps its coarse
versions. So equal entries give the same Mat, for as long as the user holds the original or C holds the Mat.
"""
import weakref
from dataclasses import dataclass
from typing import Any

from ._library import PETSc
from ._numbers import real_array, to_array

import numpy as np


@dataclass
class Conversion:
    original: Any  # a weak reference
    arrays: list[Any]  # the Mat's own storage
    mat: PETSc.Mat


_conversions: dict[Any, list[Conversion]] = {}


def _forget_unused(_: Any = None) -> None:
    for key, similar in list(_conversions.items()):
        similar[:] = [c for c in similar if c.original() is not None or c.mat.getRefCount() > 1]
        if not similar:
            _conversions.pop(key, None)


def _compressed_rows(matrix: Any, name: str) -> list[Any]:
    rows = matrix.tocsr()
    real_array(rows.data, name)
    rows.check_format()  # PETSc trusts the indices
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return [rows.indptr, rows.indices, rows.data]


def _create(shape: tuple[int, int], arrays: list[Any], name: str) -> tuple[list[Any], PETSc.Mat]:
    if len(arrays) == 1:
        entries = np.array(arrays[0], float, order="F")
        return [entries], PETSc.Mat().createDense(shape, array=entries, comm=PETSc.COMM_SELF)
    own = [to_array(array, c_type, name).copy() for array, c_type in zip(arrays, ["PetscInt", "PetscInt", "PetscReal"])]
    return own, PETSc.Mat().createAIJWithArrays(shape, own, comm=PETSc.COMM_SELF)


def to_mat(matrix: Any, name: str) -> Any:
    if isinstance(matrix, PETSc.Mat):
        return matrix
    if not hasattr(matrix, "tocsr") and not isinstance(matrix, np.ndarray):
        raise TypeError(f"{name} must be a PETSc.Mat, a SciPy sparse matrix or a NumPy array, "
                        f"not {type(matrix).__name__}")
    if len(matrix.shape) != 2:
        raise ValueError(f"{name} has the shape {matrix.shape}; a matrix has two dimensions")
    arrays = _compressed_rows(matrix, name) if hasattr(matrix, "tocsr") else [real_array(matrix, name)]
    key = matrix.shape, arrays[-1].shape, arrays[-1].flat[::arrays[-1].size // 61 + 1].astype(float).tobytes()
    for known in _conversions.get(key, []):
        if all(map(np.array_equal, known.arrays, arrays)):
            known.original = known.original if known.original() is not None else weakref.ref(matrix, _forget_unused)
            return known.mat
    for outdated in [c for similar in list(_conversions.values()) for c in similar if c.original() is matrix]:
        outdated.original = lambda: None  # the user has changed its entries
    _forget_unused()
    own, mat = _create(matrix.shape, arrays, name)
    mat.assemble()
    _conversions.setdefault(key, []).append(Conversion(weakref.ref(matrix, _forget_unused), own, mat))
    return mat


def to_vec(vector: Any, name: str) -> Any:
    if isinstance(vector, PETSc.Vec):
        return vector
    array = to_array(vector, "PetscReal", name)
    if array.ndim != 1:
        raise ValueError(f"{name} has the shape {array.shape}; a vector has one dimension")
    return PETSc.Vec().createWithArray(array.copy(), comm=PETSc.COMM_SELF)


def list_of(items: Any, name: str) -> list[Any]:
    """A list or a tuple. A matrix or a vector would also iterate, but over its rows."""
    if not isinstance(items, (list, tuple)):
        raise TypeError(f"{name} must be a list, not {type(items).__name__}")
    return list(items)


def flatten_terms(terms: Any, factors: int, name: str) -> list[Any]:
    """Term after term. Each is a list of its factors, or the only one."""
    flat = []
    for term in list_of(terms, name):
        given = list(term) if isinstance(term, (list, tuple)) else [term]
        if len(given) != factors:
            raise ValueError(f"A term of {name} has {len(given)} factors; each needs {factors}")
        flat += given
    return flat

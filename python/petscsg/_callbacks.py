"""What glue.c calls for each kind of callback. An adapter gets the user's function, a copy of the batch and two
numbers, and returns the bytes of the results."""
import ctypes
import sys
from typing import Any

from ._library import PETSc, glue
from ._numbers import real_array
from ._objects import attach
from ._ranks import together

import numpy as np


def _bytes(result: Any, shape: tuple[int, ...], name: str = "The function's result") -> bytes:
    """A result that is the same at every point may be given once."""
    array = real_array(result, name)
    if array.shape == shape:
        return array.astype(float, copy=False).tobytes()
    if array.shape != shape[1:]:
        raise ValueError(f"{name} has the shape {array.shape}; for this batch it needs {shape}")
    return array.astype(float).tobytes() * shape[0]


def at_points(f: Any, x: bytearray, n: int, dim: int) -> bytes:
    return _bytes(f(np.ndarray((n, dim), float, x)) if callable(f) else f, (n,))


def at_nodes(f: Any, nodes: bytearray, n: int, dim: int) -> bytes:
    return _bytes(f(np.ndarray((n, dim), PETSc.IntType, nodes)) if callable(f) else f, (n,))


def factor(f: Any, x: bytearray, term: int, direction: int) -> bytes:
    points = np.frombuffer(x)
    return _bytes(f(term, direction, points), points.shape)


def mapping(f: Any, x: bytearray, n: int, dim: int) -> bytes:
    result = f(np.ndarray((n, dim), float, x))
    if not isinstance(result, (tuple, list)) or len(result) != 2:
        raise TypeError("The map must return a pair: the images of the points, and the Jacobians")
    return _bytes(result[0], (n, dim), "The map's image") + _bytes(result[1], (n, dim, dim), "The map's Jacobian")


def _objects(handles: bytearray, *kinds: Any) -> list[Any]:
    return [attach(kind(), pointer) for kind, pointer in zip(kinds, np.frombuffer(handles, np.uintp).tolist())]


def solve(functions: Any, handles: bytearray, *_: int) -> bytes:
    dm, ksp, u = _objects(handles, PETSc.DM, PETSc.KSP, PETSc.Vec)
    with together(dm, user_code=True):
        functions[0](dm, ksp, u)
    return b""


def error(functions: Any, handles: bytearray, *_: int) -> bytes:
    dm, u = _objects(handles, PETSc.DM, PETSc.Vec)
    with together(dm, user_code=True):
        return _bytes(functions[1](dm, u), (), "The error function's result")


glue.GlueSetAdapters.restype = None
glue.GlueSetAdapters(ctypes.py_object(sys.modules[__name__]))

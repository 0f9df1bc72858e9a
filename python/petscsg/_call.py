"""Calls a function of the library as _prototypes.py describes it."""
import ctypes
import functools
import os
import re
from contextlib import nullcontext
from ctypes import c_void_p
from typing import Any, Callable, NamedTuple, Optional

from . import _callbacks  # noqa: F401 (it makes itself known to the glue)
from ._library import PETSc, glue, library
from ._matrices import list_of, to_mat
from ._numbers import DTYPES, from_array, to_array
from ._objects import attach, check, comm_handle, communicator, free_dropped, handle
from ._prototypes import COLLECTIVE, LOCAL
from ._ranks import together

import numpy as np

OBJECTS = {"DM": PETSc.DM, "Mat": PETSc.Mat, "Vec": PETSc.Vec, "IS": PETSc.IS, "KSP": PETSc.KSP, "PC": PETSc.PC,
           "PetscViewer": PETSc.Viewer}
MAY_BE_CONSTANT = ("DMSGFunction", "PetscSGNodeFunction")


class Parameter(NamedTuple):
    const: bool
    type: str
    stars: int
    name: str
    extents: tuple[str, ...]
    optional: bool

    @property
    def is_output(self) -> bool:
        if self.type == "void" or self.type.endswith("Function"):
            return self.stars == 2
        return bool(self.stars or self.extents and not self.const)


@functools.lru_cache(maxsize=None)
def parameters(function: str) -> list[Parameter]:
    found = re.findall(r"(const )?(\w+) (\**)(\w+)([\w\[\]]*)(\??)", {**COLLECTIVE, **LOCAL}[function])
    return [Parameter(bool(const), c_type, len(stars), name, tuple(re.findall(r"\[(\w*)\]", extents)), bool(optional))
            for const, c_type, stars, name, extents, optional in found]


def dimension(owner: Any) -> int:
    """That of a DM, or of a matrix's DM. If there is none, any will do, since C refuses the call."""
    dm = owner.getDM() if isinstance(owner, PETSc.Mat) else owner
    return max(dm.getDimension(), 1) if dm else 1


class Arguments:
    """The C arguments of one call, and what they point to."""

    def __init__(self, function: str, given: tuple[Any, ...], room: Optional[int]) -> None:
        self.parameters = parameters(function)
        self.kept: list[Any] = []
        self.callbacks: list[Any] = []
        self.outputs: list[tuple[Parameter, Any]] = []
        self.extents = {"room": room}
        inputs = [p for p in self.parameters if not p.is_output and p.name != "ctx"]
        counts = {extent for p in inputs for extent in p.extents}
        inputs = [p for p in inputs if p.name not in counts]
        assert len(inputs) == len(given)
        if any("dim" in p.extents for p in self.parameters):
            handle(given[0], OBJECTS[inputs[0].type], inputs[0].name)
            self.extents["dim"] = dimension(given[0])
        converted = {p.name: self.input(p, value) for p, value in zip(inputs, given)}
        self.values = [converted[p.name] if p.name in converted else self.implied(p) for p in self.parameters]

    def input(self, p: Parameter, value: Any) -> Any:
        if p.type == "MPI_Comm":
            return comm_handle(communicator(value))
        if p.type == "char":
            return ctypes.c_char_p(os.fsencode(value))
        if p.type.endswith("Function"):
            return self.callback(p, value)
        if p.type in OBJECTS:
            return self.objects(p, value) if p.extents else self.object(p, value)
        if value is None and p.optional:
            if p.extents:
                return None
            value = PETSc.DEFAULT
        array = to_array(value, p.type, f"'{p.name}'")
        if p.extents:
            return self.pointer(self.shaped(p, array))
        if array.ndim:
            raise TypeError(f"'{p.name}' must be a single value, not an array of the shape {array.shape}")
        return np.ctypeslib.as_ctypes_type(array.dtype)(array.item())

    def callback(self, p: Parameter, f: Any) -> Any:
        self.callbacks.append(f)
        if f is None and p.optional:
            return None
        if not callable(f) and not (p.type in MAY_BE_CONSTANT and isinstance(f, (int, float, np.integer, np.floating))):
            raise TypeError(f"'{p.name}' must be a function{' or a number' * (p.type in MAY_BE_CONSTANT)}, "
                            f"not {type(f).__name__}")
        return getattr(glue, "Glue" + p.type)

    def object(self, p: Parameter, value: Any) -> c_void_p:
        if value is None and p.optional:
            return c_void_p()
        self.kept.append(to_mat(value, f"'{p.name}'") if p.type == "Mat" else value)
        return c_void_p(handle(self.kept[-1], OBJECTS[p.type], p.name))

    def objects(self, p: Parameter, values: Any) -> Any:
        handles = [self.object(p, value) for value in list_of(values, f"'{p.name}'")]
        if p.extents[0] and self.extents.setdefault(p.extents[0], len(handles)) != len(handles):
            raise ValueError(f"'{p.name}' has {len(handles)} entries; give {self.extents[p.extents[0]]}")
        return (c_void_p * len(handles))(*handles)

    def shaped(self, p: Parameter, array: Any) -> Any:
        """The first array with an extent fixes it, and a single value stands for all."""
        if len(p.extents) == 1 and not array.ndim:
            array = np.full(self.extents.get(p.extents[0], 1) or 0, array)
        if array.ndim == len(p.extents):
            self.extents.setdefault(p.extents[0], len(array))
        wanted = [self.extents.get(extent, extent) for extent in p.extents]
        if list(array.shape) != wanted:
            raise ValueError(f"'{p.name}' has the shape {array.shape}; give the shape ({', '.join(map(str, wanted))}"
                             f"{',), or a single value' if len(wanted) == 1 else ')'}")
        return array

    def pointer(self, array: Any) -> c_void_p:
        self.kept.append(array)
        return c_void_p(array.ctypes.data)

    def implied(self, p: Parameter) -> Any:
        """A context, a count or an output."""
        if p.name == "ctx":
            shared = any(q.type == "DMSGSolveFunction" for q in self.parameters)
            return ctypes.py_object(self.callbacks if shared else self.callbacks[0])
        if not p.is_output:
            return self.input(p, self.extents[p.name])
        if p.const or p.type not in DTYPES:
            self.outputs.append((p, c_void_p()))
            return ctypes.byref(self.outputs[-1][1])
        shape: list[Any] = [self.extents[extent] for extent in p.extents]
        self.outputs.append((p, None if None in shape else np.zeros(shape, DTYPES[p.type])))
        return None if None in shape else self.pointer(self.outputs[-1][1])


def _result(p: Parameter, output: Any, borrowed: bool) -> Any:
    if not isinstance(output, c_void_p):
        return None if output is None else from_array(output, p.type)
    if p.type in OBJECTS and not p.const and output.value:
        return attach(OBJECTS[p.type](), output.value, borrowed)
    return output.value


def call(function: str, *given: Any, room: Optional[int] = None) -> Any:
    """Returns the outputs: None, one, or a tuple. An array that C owns comes as its address, for read().

    Outputs with the extent "room" have that length, or are skipped."""
    def on_all_ranks() -> Any:
        return together(given[0]) if function in COLLECTIVE else nullcontext()

    with on_all_ranks():
        arguments = Arguments(function, given, room)
    if function in COLLECTIVE:
        free_dropped(given[0])
    with on_all_ranks():
        check(getattr(library, function)(*arguments.values))
    results = tuple(_result(p, output, borrowed="Get" in function) for p, output in arguments.outputs)
    return results[0] if len(results) == 1 else results or None


def call_inherited(owner: Any, method: Callable[..., Any], *given: Any) -> Any:
    """Calls a collective method of petsc4py, with the same care for the ranks."""
    with together(owner):
        pass  # a rank whose solve function has raised is waiting here
    with together(owner):
        return method(owner, *given)


def read(address: Optional[int], c_type: str, count: int) -> Any:
    """Copies an array that C owns. Objects come as a list, with None for NULL."""
    dtype = np.dtype(DTYPES.get(c_type, np.uintp))
    array = np.frombuffer(ctypes.string_at(address, count * dtype.itemsize) if address else b"", dtype).copy()
    if c_type not in OBJECTS:
        return array
    return [attach(OBJECTS[c_type](), pointer) if pointer else None for pointer in array.tolist()]

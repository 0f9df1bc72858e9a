"""Between petsc4py's objects and C's handles, through the C API that petsc4py offers to extensions."""
import ctypes
from ctypes import c_char_p, c_void_p, py_object
from typing import Any, Optional, TypeVar

from ._library import PETSc, glue, library

T = TypeVar("T")
CommHandle = {4: ctypes.c_int32, 8: ctypes.c_int64}[ctypes.c_int.in_dll(glue, "GlueCommBytes").value]


def _petsc4py_function(name: str, result: Any) -> Any:
    capsule = PETSc.__pyx_capi__[name]
    get_name = ctypes.PYFUNCTYPE(c_char_p, py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    get_pointer = ctypes.PYFUNCTYPE(c_void_p, py_object, c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))
    return ctypes.PYFUNCTYPE(result, py_object)(get_pointer(capsule, get_name(capsule)))


_slot = _petsc4py_function("PyPetscObject_GetPtr", ctypes.POINTER(c_void_p))
_comm = _petsc4py_function("PyPetscComm_Get", CommHandle)

# PetscFinalize() hangs if only some ranks have objects left, as when one keeps an exception. So all keep this one.
_anchor = PETSc.Vec()


def _error(code: int) -> PETSc.Error:
    error = PETSc.Error(code)
    error._traceback_ = list(error._traceback_)  # petsc4py overwrites its own list at the next error
    return error


def check(code: int) -> None:
    if code:
        raise _error(code)


def handle(value: Any, kind: Any, name: str) -> int:
    if not isinstance(value, kind):
        raise TypeError(f"'{name}' must be a PETSc.{kind.__name__}, not {type(value).__name__}")
    if not value.handle:
        raise ValueError(f"'{name}' is an empty or destroyed {type(value).__name__}; create it first")
    return value.handle


def attach(empty: T, pointer: int, borrowed: bool = True) -> T:
    """Makes a wrapper hold a C object, whose reference it takes over unless that is borrowed."""
    if borrowed:
        check(library.PetscObjectReference(c_void_p(pointer)))
    _slot(empty)[0] = pointer
    return empty


def view_as(empty: T, value: Any, kind: Any) -> T:
    """Makes a wrapper of one of our classes share the C object of another."""
    return empty if value is None else attach(empty, handle(value, kind, kind.__name__.lower()))


def communicator(value: Any) -> PETSc.Comm:
    """That of an object, or one of petsc4py or mpi4py, or the default."""
    if isinstance(value, PETSc.Object):
        handle(value, PETSc.Object, "self")
        return value.getComm()
    comm: Optional[PETSc.Comm] = PETSc.Sys.getDefaultComm() if value is None else PETSc.Comm(value)
    if not comm:
        raise ValueError("The communicator is null; call this only on the ranks that belong to one")
    return comm


def comm_handle(comm: PETSc.Comm) -> Any:
    return CommHandle(_comm(comm))


def free_dropped(where: Any) -> None:
    """petsc4py only lists the objects that a program drops, so a series of solves would keep them all. Collective."""
    comm = communicator(where)
    if not _anchor and comm == PETSc.COMM_WORLD:
        _anchor.create(comm)
    PETSc.garbage_cleanup(comm)
    PETSc.garbage_cleanup(PETSc.COMM_SELF)

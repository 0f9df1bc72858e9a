"""Makes an exception on one rank an exception on all, so that none waits for a rank that has left."""
import ctypes
import pickle
import sys
import traceback
from contextlib import contextmanager
from typing import Any, Iterator, Optional

from ._library import PETSc, glue
from ._objects import check, comm_handle, communicator

# How long a rank whose solve function has raised waits for the others. Ranks that all raise differ by far less.
PATIENCE_SECONDS = 30.0

# The mark on the last exception that was shared, and among whom. It is not shared again by enclosing blocks.
_shared: list[Any] = []


def broadcast(comm: PETSc.Comm, root: int, data: bytes) -> bytes:
    size = ctypes.c_int(len(data))
    check(glue.GlueBroadcast(comm_handle(comm), root, ctypes.byref(size), ctypes.sizeof(size)))
    buffer = ctypes.create_string_buffer(data if comm.getRank() == root else b"", size.value)
    check(glue.GlueBroadcast(comm_handle(comm), root, buffer, size))
    return buffer.raw


def _pack(error: BaseException, rank: int) -> bytes:
    text = f"Rank {rank} raised:\n" + "".join(traceback.format_exception(type(error), error, error.__traceback__))
    try:
        return pickle.dumps((text, pickle.dumps(error)))
    except Exception:
        return pickle.dumps((text, b""))


def _unpack(data: bytes) -> BaseException:
    text, pickled = pickle.loads(data)
    try:
        error = pickle.loads(pickled)
    except Exception:
        return RuntimeError(text)
    error.__cause__ = RuntimeError(text)
    return error


def _weight(error: Optional[BaseException]) -> int:
    """A callback's exception outranks the PETSc error by which the other ranks learn of it."""
    return 0 if error is None else 1 if isinstance(error, PETSc.Error) else 2


def _agree(comm: PETSc.Comm, error: Optional[BaseException], patience: float) -> Optional[BaseException]:
    """Returns the exception that this rank must raise."""
    vote = (ctypes.c_int * 2)(_weight(error), comm.getRank())
    check(glue.GlueElect(comm_handle(comm), ctypes.c_double(patience if error is not None else 0), vote))
    weight, root = vote
    if error is not None and root < 0:
        traceback.print_exception(type(error), error, error.__traceback__)
        print(f"petscsg ends the job: rank {comm.getRank()} raised this, and the others are in a collective call that "
              "it has skipped. Raise it on every rank to catch it.", file=sys.stderr, flush=True)
        glue.GlueAbort()
    if not weight:
        return None
    data = broadcast(comm, root, _pack(error, root) if error is not None and root == comm.getRank() else b"")
    return error if _weight(error) == weight else _unpack(data)


@contextmanager
def together(where: Any, user_code: bool = False) -> Iterator[None]:
    """If the block raises on any rank of an object or a communicator, it raises on all. Collective.

    The user's code may communicate, so the others may never arrive. The job is then ended."""
    comm = communicator(where)
    error = None
    _shared.clear()
    if comm.getSize() == 1:
        yield
        return
    try:
        yield
    except BaseException as caught:
        if _shared == [vars(caught).pop("_petscsg_mark", None), PETSc.Comm(comm)]:
            vars(caught)["_petscsg_mark"] = _shared[0]
            raise
        error = caught
    try:
        error = _agree(comm, error, PATIENCE_SECONDS if user_code else 0)
        if error is not None:
            _shared[:] = vars(error).setdefault("_petscsg_mark", object()), comm
            raise error
    finally:
        del error  # a cycle would keep PETSc objects until a time that differs between the ranks

"""Starts PETSc, and loads the C library and glue.c into the same PETSc."""
import ctypes
import importlib.util
import os
import site
import sys
from pathlib import Path
from typing import Any

from ._prototypes import COLLECTIVE, LOCAL

FOLDER = Path(__file__).parent


def _find_petsc4py() -> None:
    """A virtual environment hides the system's petsc4py and NumPy. The build recorded where they were."""
    record = FOLDER / "sites.txt"
    if not importlib.util.find_spec("petsc4py") and record.exists():
        for folder in record.read_text().splitlines():
            site.addsitedir(folder)
    if not importlib.util.find_spec("petsc4py"):
        raise ModuleNotFoundError("petscsg needs petsc4py; install it (on Debian, python3-petsc4py-real), or put its "
                                  "folder on PYTHONPATH", name="petsc4py")


_find_petsc4py()
import petsc4py  # noqa: E402

petsc4py.init(sys.argv)  # which does nothing if PETSc is running
from petsc4py import PETSc  # noqa: E402


def address(function: Any) -> Any:
    return ctypes.cast(function, ctypes.c_void_p).value


def _load(name: str, soname: str = "") -> ctypes.PyDLL:
    """Prefers a copy that -dll_append has loaded, since two would mix their symbols. Calls of a PyDLL raise the
    exception that a callback left pending."""
    if soname:
        try:
            return ctypes.PyDLL(soname, os.RTLD_NOLOAD)
        except OSError:
            pass
    try:
        return ctypes.PyDLL(str(FOLDER / name))
    except OSError as error:
        raise ImportError(f"petscsg cannot load its library: {error}. Install it again from source, on this machine "
                          "and for this petsc4py") from None


def _theirs() -> str:
    return os.path.join(*(petsc4py.get_config().get(key, "") for key in ("PETSC_DIR", "PETSC_ARCH")))


def _check_same_petsc() -> None:
    running = address(ctypes.CDLL(PETSc.__file__).PetscInitialize)
    if address(glue.PetscInitialize) != running:
        ours = ctypes.string_at(address(glue.GluePetscDir)).decode()
        raise ImportError(f"petscsg was built for the PETSc in {ours}, but petsc4py runs the one in {_theirs()}. "
                          "Install petscsg again from source for this petsc4py, or set PETSC_DIR to choose the other")
    complete = all(hasattr(library, function) for function in (*COLLECTIVE, *LOCAL))
    if not complete or address(library.PetscInitialize) != running or library.PetscSGInitializePackage():
        raise ImportError(f"The libpetscsg in this process is older than petscsg, or not for the PETSc in {_theirs()}. "
                          "Remove its -dll_append from the command line, PETSC_OPTIONS and ~/.petscrc, or rebuild it")


glue = _load("libglue.so")
library = _load("libpetscsg.so", soname="libpetscsg.so.0")
_check_same_petsc()

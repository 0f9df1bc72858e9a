"""Runs every test_* function of this folder's modules, and fails unless they have called every C function."""
import gc
from typing import Any

import petscsg
from petsc4py import PETSc

import bindings
import failures
import meshes
import solvers
import spaces


class Recorder:
    def __init__(self, library: Any) -> None:
        self.library, self.called = library, {"PetscSGInitializePackage"}

    def __getattr__(self, name: str) -> Any:
        self.called.add(name)
        return getattr(self.library, name)


def main() -> None:
    calls: Any = getattr(petscsg, "_call")
    calls.library = Recorder(calls.library)
    for module in bindings, spaces, meshes, solvers, failures:
        for name, test in vars(module).items():
            if name.startswith("test_"):
                PETSc.Sys.Print(module.__name__, name)
                test()
    uncalled = set(bindings.declarations()) - calls.library.called
    assert not uncalled, f"No method that was tested calls {uncalled}"
    gc.collect()


main()

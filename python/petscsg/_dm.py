"""The DMSG: how it is made and copied, and series of solves on it."""
from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any, Callable, Optional, Union

from ._call import call, call_inherited
from ._dm_meshes import Meshes
from ._library import PETSc
from ._mat import MatSGOperator
from ._objects import handle, view_as
from ._ranks import broadcast, together
from ._types import ArrayLike

import numpy as np

SolveFunction = Callable[["DMSG", PETSc.KSP, PETSc.Vec], Any]
ErrorFunction = Callable[["DMSG", PETSc.Vec], float]


def _on_dmsg(f: Any) -> Any:
    return (lambda dm, *rest: f(DMSG(dm), *rest)) if callable(f) else f


def _table(text: str) -> Any:
    names, *rows = (line.split(",") for line in text.splitlines())
    whole = ("level", "unknowns", "iterations")
    return np.array([tuple(float(cell or "nan") for cell in row) for row in rows],
                    [(name, np.int64 if name in whole else float) for name in names])


class DMSG(Meshes):
    """A sparse tensor-product space. DMSG().create(dim, level) makes one, and DMSG(dm) is the same DM as `dm`.

    - Getters are not collective, and all else is. Setters come before set-up, which the first vector or matrix does.
    - A setting of each direction takes a list, or one value for all. An enumeration also takes its members' names.
    - A function f(x) gets a batch of points in the shape (n, dim), and returns n values; it may also be a constant.
      A factor f(term, direction, x) gets n coordinates in one direction.
    - A vector for the result may be left out, and is then made.
    - A field on a mesh comes as a NumPy array: all of it or, if a PETSc.Vec is given for it, that vector's local part.
    """

    class Type(PETSc.DM.Type):
        """PETSc's types and ours."""
        SG = "sg"

    def __init__(self, dm: Optional[PETSc.DM] = None) -> None:
        view_as(self, dm, PETSc.DM)

    def create(self, dim: int = 2, level: int = 5, comm: Any = None) -> DMSG:
        """Make this a regular sparse grid of hats on the unit cube, not yet set up, and return it."""
        dm = call("DMSGCreate", comm, dim, level)
        return view_as(self.destroy(), dm, PETSc.DM)

    def createLike(self) -> DMSG:
        """Return a DMSG with the same settings and options prefix, not yet set up."""
        return DMSG(call("DMSGCreateLike", self))

    def createClosure(self) -> DMSG:
        """Return the space in which all Dirichlet sides are free. Its vectors hold functions with Dirichlet data."""
        return DMSG(call("DMSGCreateClosure", self))

    def createPartialClosure(self, lower: ArrayLike, upper: ArrayLike) -> DMSG:
        """Return the smaller closure that frees only the sides for which `lower` and `upper` are true."""
        return DMSG(call("DMSGCreatePartialClosure", self, lower, upper))

    def setUp(self) -> DMSG:
        """Fix the settings and lay the space out, unless that is done. Return the DM."""
        return call_inherited(self, PETSc.DM.setUp)

    def refine(self, comm: Any = None) -> DMSG:
        """Return the space of the next level."""
        return DMSG(call_inherited(self, PETSc.DM.refine, comm))

    def coarsen(self, comm: Any = None) -> DMSG:
        """Return the space of the level before."""
        return DMSG(call_inherited(self, PETSc.DM.coarsen, comm))

    def createMat(self) -> MatSGOperator:
        """Return the Laplacian or, with meshes, the product of their stiffness matrices. It sets the DM up."""
        return MatSGOperator(call_inherited(self, PETSc.DM.createMat))

    createMatrix = getMatrix = createMat

    def createMassMatrix(self, dmf: Optional[PETSc.DM] = None) -> MatSGOperator:
        """Return the mass matrix. The other DM, which petsc4py asks for, can only be this one."""
        with together(self):
            handle(self if dmf is None else dmf, PETSc.DM, "dmf")
        return MatSGOperator(call_inherited(self, PETSc.DM.createMassMatrix, self if dmf is None else dmf))

    def study(self, ksp: PETSc.KSP, solve: SolveFunction, error: Optional[ErrorFunction] = None,
              csv: Union[str, os.PathLike[str], None] = None) -> Any:
        """Solve at levels 2 to this DM's, each from zero. Print a table, write it to `csv`, and return it.

        solve(dm, ksp, u) sets the operators of the KSP and solves into u, and error(dm, u) measures the solution. The
        table is a structured array with the columns that are printed, as in table["unknowns"]; NaN means not known.
        """
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "study.csv") if csv is None else csv
            with together(self):
                if os.path.exists(path) and not os.path.isfile(path):
                    raise ValueError(f"{path} is not a regular file, from which the table could be read back")
            call("DMSGStudy", self, ksp, _on_dmsg(solve), _on_dmsg(error), path)
            with together(self):
                text = b"" if self.getComm().getRank() else Path(os.fsdecode(path)).read_bytes()
        return _table(broadcast(self.getComm(), 0, text).decode())

    def studyFromOptions(self, ksp: PETSc.KSP, solve: SolveFunction, error: Optional[ErrorFunction] = None) -> None:
        """Print and write the table of study() if the option -dm_sg_study [file.csv] is given."""
        call("DMSGStudyFromOptions", self, ksp, _on_dmsg(solve), _on_dmsg(error))

    def adapt(self, ksp: PETSc.KSP, solve: SolveFunction, tolerance: float, budget: float = 1e8,
              monitor: Optional[PETSc.Viewer] = None) -> tuple[DMSG, PETSc.Vec, float]:
        """Grow the level set where the solution needs it. Return the last space, its solution and the estimate.

        solve is as in study(). It stops when the estimate of the relative error in the energy norm meets `tolerance`,
        or when no block fits within `budget` unknowns. An ASCII viewer as `monitor` gets a line for each solve.
        """
        dm, u, estimate = call("DMSGAdapt", self, ksp, _on_dmsg(solve), tolerance, budget, monitor)
        return DMSG(dm), u, estimate

"""The preconditioners."""
from typing import Optional

from . import _enums
from ._call import call, dimension, read
from ._library import PETSc
from ._objects import view_as
from ._types import ArrayLike, Choice, Integers


class PCSG(PETSc.PC):
    """A PC with the settings of the types "sggensys", "sgprewavelet", "sgcombi" and "sgfdm".

    PCSG(ksp.getPC()) is the same PC as the KSP's. Setters are logically collective, and getters are not collective.
    """

    class Type(PETSc.PC.Type):
        """PETSc's types and ours."""
        SGGENSYS = "sggensys"
        SGPREWAVELET = "sgprewavelet"
        SGCOMBI = "sgcombi"
        SGMODEL = "sgmodel"
        SGFDM = "sgfdm"

    GenSysType = _enums.GenSysType
    GenSysRoute = _enums.GenSysRoute
    PrewaveletType = _enums.PrewaveletType
    CombiFactorSolver = _enums.CombiFactorSolver

    def __init__(self, pc: Optional[PETSc.PC] = None) -> None:
        view_as(self, pc, PETSc.PC)

    def setGrid(self, sizes: ArrayLike) -> None:
        """Give sgfdm or sggensys the nodes in each direction of a matrix in natural order, the fastest first.

        With no sizes, it finds the grid itself again.
        """
        call("PCSGSetGrid", self, sizes)

    def getGrid(self) -> tuple[int, ...]:
        """Return the grid that was given, or else the one that the last set-up found, which may be empty."""
        count, sizes = call("PCSGGetGrid", self)
        return tuple(read(sizes, "PetscInt", count).tolist())

    def getMeshKSP(self) -> list[PETSc.KSP]:
        """Return this rank's solvers of the sparse systems on a mesh, after set-up."""
        count, solvers = call("PCSGGetMeshKSP", self)
        return read(solvers, "KSP", count)

    def setGenSysType(self, method: Choice) -> None:
        """Set how sggensys combines its levels: "orthogonal" or "bpx"."""
        call("PCSGGenSysSetType", self, method)

    def getGenSysType(self) -> _enums.GenSysType:
        """Return how sggensys combines its levels."""
        return call("PCSGGenSysGetType", self)

    def setGenSysRoute(self, route: Choice) -> None:
        """Force a route of sggensys; set-up fails if the matrix cannot take it."""
        call("PCSGGenSysSetRoute", self, route)

    def getGenSysRoute(self) -> _enums.GenSysRoute:
        """Return the route that the last set-up took, or before that the one asked for."""
        return call("PCSGGenSysGetRoute", self)

    def setPrewaveletType(self, method: Choice) -> None:
        """Set the method of sgprewavelet: "jacobi", "mass" or "sgs"."""
        call("PCSGPrewaveletSetType", self, method)

    def getPrewaveletType(self) -> _enums.PrewaveletType:
        """Return the method of sgprewavelet."""
        return call("PCSGPrewaveletGetType", self)

    def setCombiFactorSolver(self, solver: Choice, rtol: Optional[float] = None) -> None:
        """Choose how sgcombi solves Kronecker factors, and the V-cycle solver's relative accuracy, before set-up."""
        call("PCSGCombiSetFactorSolver", self, solver, rtol)

    def getCombiFactorSolver(self) -> tuple[_enums.CombiFactorSolver, float]:
        """Return how sgcombi solves Kronecker factors, and the accuracy."""
        return call("PCSGCombiGetFactorSolver", self)

    def getCombiSize(self) -> tuple[int, int]:
        """Return the number of component grids on all ranks, and the sum of their sizes, after set-up."""
        return call("PCSGCombiGetSize", self)

    def getCombiSubKSP(self) -> list[PETSc.KSP]:
        """Return the solvers of the components that this rank works on, after set-up."""
        count, solvers = call("PCSGCombiGetSubKSP", self)
        return read(solvers, "KSP", count)

    def getCombiComponent(self, k: int) -> tuple[Integers, float, PETSc.Vec]:
        """Return the levels of this rank's component k, its weight, and its nodal values from the last application."""
        call("PCSGCombiGetComponent", self, k)  # if this passes, the matrix has a DMSG
        return call("PCSGCombiGetComponent", self, k, room=dimension(self.getOperators()[1]))

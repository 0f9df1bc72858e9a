"""A DMSG with axes from the user's matrices: covariances, and meshes times parameters."""
from typing import Any, Optional, Sequence

from . import _enums
from ._call import call, read
from ._contexts import bequeath, count_meshes, inherited
from ._dm_functions import Functions
from ._library import PETSc
from ._matrices import flatten_terms, list_of, to_mat, to_vec
from ._numbers import to_array
from ._ranks import together
from ._types import ArrayLike, Choice, FactorFunction, Integers, Matrix, NodeFunction, Reals, Vector

import numpy as np


def _entries(field: PETSc.Vec) -> Reals:
    return field.getArray(readonly=True).copy()


class Meshes(Functions):
    AMGCoarsening = _enums.AMGCoarsening
    AMGInterpolation = _enums.AMGInterpolation

    def _field(self, given: Optional[PETSc.Vec] = None, direction: Any = 0) -> PETSc.Vec:
        """The vector that was given, or a sequential one for all nodes of a direction."""
        if given is not None:
            return given
        count_meshes(self)
        size = inherited(self).get(direction)
        if size is None:  # an interval beside a mesh
            size = self.getAxisLevel(direction, self.getAxisNumLevels(direction))[0].getSize()[0]
        return PETSc.Vec().createSeq(size, comm=PETSc.COMM_SELF)

    def _fill_field(self, function: str, *given: Any, direction: Any = 0) -> Reals:
        with together(self):
            field = self._field(given[-1], direction)
        call(function, self, *given[:-1], field)
        return _entries(field)

    def setAxisMatrices(self, direction: int, stiffness: Matrix, mass: Optional[Matrix] = None) -> None:
        """Make a direction a mesh with these matrices. The mass matrix may be left out if nothing needs it.

        A matrix is on the DM's communicator, or whole and the same on every rank. A PETSc.Mat must not change later.
        """
        with together(self):
            mat = to_mat(stiffness, "'stiffness'")
        call("DMSGSetAxisMatrices", self, direction, mat, mass)
        bequeath(self, int(direction), mat.getSize()[0])

    def setAxisProlongations(self, direction: int, prolongations: Sequence[Matrix]) -> None:
        """Replace the coarsening of a mesh by these prolongations, coarsest first."""
        call("DMSGSetAxisProlongations", self, direction, prolongations)

    def setAMGCoarsening(self, method: Choice = "ruge-stueben", strength: Optional[float] = None,
                         coarse_size: Optional[int] = None, max_levels: Optional[int] = None) -> None:
        """Set how meshes are coarsened, as the options -dm_sg_amg_* do. None keeps a number."""
        call("DMSGSetAMGCoarsening", self, method, strength, coarse_size, max_levels)

    def getAMGCoarsening(self) -> tuple[_enums.AMGCoarsening, float, int, int]:
        """Return what setAMGCoarsening() takes."""
        return call("DMSGGetAMGCoarsening", self)

    def setAMGInterpolation(self, method: Choice = "standard", jacobi_passes: Optional[int] = None,
                            truncation: Optional[float] = None, row_entries: Optional[int] = None) -> None:
        """Set how the prolongations of meshes are made, as the options -dm_sg_amg_* do. None keeps a number."""
        call("DMSGSetAMGInterpolation", self, method, jacobi_passes, truncation, row_entries)

    def getAMGInterpolation(self) -> tuple[_enums.AMGInterpolation, int, float, int]:
        """Return what setAMGInterpolation() takes."""
        return call("DMSGGetAMGInterpolation", self)

    def getAxisNumLevels(self, direction: int) -> int:
        """Return the number of levels in a direction's hierarchy, after set-up."""
        return call("DMSGGetAxisNumLevels", self, direction)

    def getAxisLevel(self, direction: int, level: int) -> tuple[PETSc.Mat, Optional[PETSc.Mat], Optional[Integers]]:
        """Return a level's stiffness matrix, the prolongation to it, and its nodes as indices of the finest level.

        Level 1 is the coarsest, and has no prolongation. There are no nodes if the levels have no nested ones.
        """
        stiffness, prolongation, nodes = call("DMSGGetAxisLevel", self, direction, level)
        return stiffness, prolongation, read(nodes, "PetscInt", stiffness.getSize()[0]) if nodes else None

    def setSparseTolerance(self, tolerance: Optional[float]) -> None:
        """Set the relative error against the full product that the level set on meshes may have. None means 0.05."""
        call("DMSGSetSparseTolerance", self, tolerance)

    def getSparseTolerance(self) -> float:
        """Return the relative error that the level set on meshes may have."""
        return call("DMSGGetSparseTolerance", self)

    def estimateSparseError(self) -> float:
        """Estimate the relative error of the level set against the full product, which no residual shows."""
        return call("DMSGEstimateSparseError", self)

    def setCovarianceKernel(self, f: NodeFunction) -> None:
        """Say that the problem is kron(A, A) U = M K M^T, with the matrices that both directions share.

        The symmetric kernel K is f(nodes), for pairs of row numbers in the shape (n, 2). It must not change.
        """
        call("DMSGSetCovarianceKernel", self, f)
        bequeath(self, "kernel", f)

    def setCovarianceFactor(self, factor: Matrix) -> None:
        """Say that the problem is kron(A, A) U = L L^T, where the columns of the factor L are load vectors."""
        call("DMSGSetCovarianceFactor", self, factor)
        bequeath(self, "kernel", None)

    def planCovariance(self) -> tuple[int, float, float]:
        """Choose the level set for a covariance's load. The settings are then fixed.

        Returns its unknowns, and estimates of the relative errors that it adds to the covariance and to the variance.
        """
        return call("DMSGPlanCovariance", self)

    def solveCovarianceDiagonal(self, field: Optional[PETSc.Vec] = None) -> Reals:
        """Solve for the variance at each node, without storing the covariance."""
        return self._fill_field("DMSGSolveCovarianceDiagonal", field)

    def solveCovarianceRows(self, rows: ArrayLike, fields: Optional[Sequence[PETSc.Vec]] = None) -> Reals:
        """Solve for rows of the covariance, the same on every rank. One call for many is far faster."""
        with together(self):
            rows = to_array(rows, "PetscInt", "'rows'")
            fields = [self._field() for _ in range(np.size(rows))] if fields is None else list_of(fields, "'fields'")
        call("DMSGSolveCovarianceRows", self, rows, fields)
        return np.array([_entries(field) for field in fields]) if np.ndim(rows) else _entries(fields[0])

    def computeLowRankLoad(self, factors: Sequence[Matrix], b: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Return the load that sums, over r, the products of the columns factors[p][:, r], which are load vectors."""
        return self._fill("DMSGComputeLowRankLoad", factors, b)

    def computeKernelLoad(self, f: NodeFunction, b: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Return the load of the kernel f(nodes), which gets row numbers in the shape (n, dim)."""
        return self._fill("DMSGComputeKernelLoad", f, b)

    def evaluateNodes(self, u: PETSc.Vec, nodes: ArrayLike) -> Any:
        """Evaluate u at nodes of the shape (..., dim), of which each rank passes its own, as evaluate() does."""
        return self._evaluate("DMSGEvaluateNodes", u, nodes, "'nodes'")

    def evaluateDiagonal(self, u: PETSc.Vec, field: Optional[PETSc.Vec] = None) -> Reals:
        """Evaluate u at each node (i, ..., i): the variance, if u is a covariance."""
        return self._fill_field("DMSGEvaluateDiagonal", u, field)

    def evaluateRow(self, u: PETSc.Vec, direction: int, node: ArrayLike, field: Optional[PETSc.Vec] = None) -> Reals:
        """Evaluate u along a direction through a node, the same on every rank: a row, if u is a covariance."""
        return self._fill_field("DMSGEvaluateRow", u, direction, node, field, direction=direction)

    def addMeshLoad(self, test: Choice, loads: Sequence[Any], f: Optional[FactorFunction] = None,
                    b: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Add to b terms that are each a load vector on the mesh times integrals in the other directions. Return b.

        `loads` has an entry for each term: a PETSc.Vec or a NumPy array or, with several meshes, a list of one for
        each. `test` is "value" or a trace. The factors in the other directions are f(term, direction, x), or ones.
        """
        with together(self):
            flat = [to_vec(load, "A load") for load in flatten_terms(loads, count_meshes(self), "'loads'")]
        return self._fill("DMSGAddMeshLoad", test, len(loads), flat, f, b)

    def evaluateField(self, u: PETSc.Vec, point: ArrayLike, field: Optional[PETSc.Vec] = None) -> Reals:
        """Evaluate u on the whole mesh, at the other coordinates of `point`; point[0] is not read."""
        return self._fill_field("DMSGEvaluateField", u, point, field)

    def computeMoments(self, u: PETSc.Vec, point: Optional[ArrayLike] = None, mean: Optional[PETSc.Vec] = None,
                       variance: Optional[PETSc.Vec] = None) -> tuple[Reals, Reals]:
        """Return the mean and the variance of u over the random parameters, at each node of the mesh.

        `point` is read only in the directions that are not random, such as time.
        """
        with together(self):
            mean, variance = self._field(mean), self._field(variance)
        call("DMSGComputeMoments", self, u, point, mean, variance)
        return _entries(mean), _entries(variance)

    def computeSobolIndices(self, u: PETSc.Vec, point: Optional[ArrayLike] = None,
                            functional: Optional[Vector] = None) -> tuple[Reals, Reals]:
        """Return each direction's share of the variance: alone, and with all of its interactions.

        The variance is that of the dot product of `functional` with the field, or else is integrated over the mesh.
        """
        with together(self):
            functional = None if functional is None else to_vec(functional, "'functional'")
        return call("DMSGComputeSobolIndices", self, u, point, functional)

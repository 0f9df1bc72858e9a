"""Functions on a DMSG: loads, interpolants and values."""
from typing import Any, Optional

from . import _enums
from ._call import call, call_inherited, dimension
from ._dm_settings import Settings
from ._library import PETSc
from ._numbers import real_array
from ._objects import view_as
from ._ranks import together
from ._types import ArrayLike, Choice, FactorFunction, Function, Reals

import numpy as np


class Functions(Settings):
    Operand = _enums.Operand

    def createGlobalVec(self) -> PETSc.Vec:
        """Make a vector of coefficients, which are zero. It sets the DM up."""
        return call_inherited(self, PETSc.DM.createGlobalVec)

    createGlobalVector = createGlobalVec

    def _fill(self, function: str, *given: Any) -> PETSc.Vec:
        """Calls a function whose last argument is a global vector, which is made if it is None."""
        vector = self.createGlobalVec() if given[-1] is None else given[-1]
        call(function, self, *given[:-1], vector)
        return vector

    def _evaluate(self, function: str, u: PETSc.Vec, places: ArrayLike, name: str) -> Any:
        with together(self):
            array, dim = real_array(places, name), dimension(self)
            if array.shape == (0,):
                array = array.reshape(0, dim)
            if array.shape[-1:] != (dim,):
                raise ValueError(f"{name} has the shape {array.shape}; its last extent must be the dimension, {dim}")
        return call(function, self, u, array.reshape(-1, dim)).reshape(array.shape[:-1])[()]

    def interpolate(self, f: Function, u: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Return the coefficients of the function that equals f(x) at the grid points."""
        return self._fill("DMSGInterpolate", f, u)

    def evaluate(self, u: PETSc.Vec, x: ArrayLike) -> Any:
        """Evaluate u at points x of the shape (..., dim), of which each rank passes its own.

        Returns an array of the shape (...), or a number for one point.
        """
        return self._evaluate("DMSGEvaluate", u, x, "'x'")

    def createPointVector(self) -> PETSc.Vec:
        """Make a vector with one entry for each grid point."""
        return call("DMSGCreatePointVector", self)

    def coefficientsToValues(self, u: PETSc.Vec, values: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Return the values of u at the grid points, in a vector like that of createPointVector()."""
        return self._fill("DMSGCoefficientsToValues", u, self.createPointVector() if values is None else values)

    def valuesToCoefficients(self, values: PETSc.Vec, u: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Return the coefficients of the function that has these values at the grid points."""
        return self._fill("DMSGValuesToCoefficients", values, u)

    def computeProductLoad(self, f: FactorFunction, terms: int = 1, b: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Return the load of a sum of `terms` products, with the factors f(term, direction, x)."""
        return self._fill("DMSGComputeProductLoad", terms, f, b)

    def computeInterpolatedLoad(self, f: Function, b: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Return the load of the interpolant of f(x), which vanishes on Dirichlet sides whether f does or not."""
        return self._fill("DMSGComputeInterpolatedLoad", f, b)

    def addLoad(self, test: Choice, f: Function, b: Optional[PETSc.Vec] = None) -> PETSc.Vec:
        """Add to b the integral of f(x) against each basis function, by sparse Gauss quadrature, and return b.

        `test` is "value", a direction for the derivative, or a DMSG.Operand.trace() for the flux through a side.
        """
        return self._fill("DMSGAddLoad", test, f, b)

    def interpolateBoundary(self, g: Function, whole: PETSc.Vec) -> PETSc.Vec:
        """Make `whole`, a vector of a closure, equal g(x) at the grid points of the freed sides, and return it."""
        call("DMSGInterpolateBoundary", self, g, whole)
        return whole

    def addInterior(self, u: PETSc.Vec, whole: PETSc.Vec) -> PETSc.Vec:
        """Add u to `whole`, a vector of a closure, and return that."""
        call("DMSGAddInterior", self, u, whole)
        return whole

    def integrate(self, u: PETSc.Vec) -> float:
        """Return the integral of u over the domain."""
        return call("DMSGIntegrate", self, u)

    def computeNorms(self, u: PETSc.Vec) -> tuple[float, float]:
        """Return the L2 norms of u and of its gradient."""
        return call("DMSGComputeNorms", self, u)

    def createSlice(self, u: PETSc.Vec, directions: ArrayLike = (0, 1), point: Optional[ArrayLike] = None,
                    size: int = 65) -> tuple[Reals, ...]:
        """Evaluate u on a grid with `size` points in each of 1 to 3 directions, through `point` or the centre.

        Every rank gets the coordinates in each direction, and then the values, whose last index is that of the first
        direction. So plot(*slice) draws a line, and contourf(*slice) a plane.
        """
        values = call("DMSGCreateSlice", self, u, directions, point, size)
        grid = view_as(PETSc.DMDA(), values.getDM(), PETSc.DM)
        natural = grid.createNaturalVec()
        grid.globalToNatural(values, natural)
        scatter, whole = PETSc.Scatter.toAll(natural)
        scatter.scatter(natural, whole)
        coordinates = [np.linspace(low, high, n) for (low, high), n in zip(grid.getBoundingBox(), grid.getSizes())]
        for temporary in scatter, natural, values, grid:
            temporary.destroy()
        return (*coordinates, whole.getArray().reshape([len(x) for x in coordinates]).copy())

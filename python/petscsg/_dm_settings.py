"""The settings of a DMSG on intervals."""
import ctypes
from typing import Any, Optional

from . import _enums
from ._call import call
from ._contexts import bequeath
from ._library import PETSc, address, glue
from ._types import ArrayLike, Choice, Choices, Integers, MapFunction, Reals


class Settings(PETSc.DM):
    Basis = _enums.Basis
    LevelSetType = _enums.LevelSetType
    SideType = _enums.SideType
    AxisType = _enums.AxisType
    Grading = _enums.Grading

    def setLevel(self, level: int) -> None:
        """Set how fine the space is, from 1."""
        call("DMSGSetLevel", self, level)

    def getLevel(self) -> int:
        """Return how fine the space is."""
        return call("DMSGGetLevel", self)

    def setBasis(self, basis: Choice) -> None:
        """Set the functions whose coefficients a vector holds: "prewavelet", "gensys" or "hierarchical"."""
        call("DMSGSetBasis", self, basis)

    def getBasis(self) -> _enums.Basis:
        """Return the functions whose coefficients a vector holds."""
        return call("DMSGGetBasis", self)

    def setLevelSetType(self, set_type: Choice) -> None:
        """Set the rule that picks the level vectors: "regular", "full" or "energy"."""
        call("DMSGSetLevelSetType", self, set_type)

    def getLevelSetType(self) -> _enums.LevelSetType:
        """Return the rule that picks the level vectors."""
        return call("DMSGGetLevelSetType", self)

    def setWeights(self, weights: ArrayLike) -> None:
        """Make a level in direction p count weights[p] times, so that a larger weight means fewer levels."""
        call("DMSGSetWeights", self, weights)

    def getWeights(self) -> Reals:
        """Return the weights of the directions."""
        return call("DMSGGetWeights", self)

    def setLevelList(self, levels: ArrayLike) -> None:
        """Give the level set as an array with a level vector in each row. The set must be downward closed."""
        call("DMSGSetLevelList", self, levels)

    def setBox(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """Set the ends of each direction's interval."""
        call("DMSGSetBox", self, lower, upper)

    def getBox(self) -> tuple[Reals, Reals]:
        """Return the lower and the upper ends of the intervals."""
        return call("DMSGGetBox", self)

    def setSides(self, lower: Choices, upper: Optional[Choices] = None) -> None:
        """Set each side to "dirichlet", "neumann" or "periodic". The upper sides are like the lower ones by default."""
        call("DMSGSetSides", self, lower, lower if upper is None else upper)

    def getSides(self) -> tuple[list[_enums.SideType], list[_enums.SideType]]:
        """Return the kinds of the lower and of the upper sides."""
        return call("DMSGGetSides", self)

    def setAxes(self, types: Choices) -> None:
        """Choose "hat", "polynomial", "fourier", "hermite", "uniform" or "normal" axes. A mesh stays a mesh."""
        call("DMSGSetAxes", self, types)

    def getAxes(self) -> list[_enums.AxisType]:
        """Return the type of each axis."""
        return call("DMSGGetAxes", self)

    def setGrowth(self, growth: ArrayLike) -> None:
        """Set how many functions each level of a spectral axis adds to each cell, or 0 for the type's own number."""
        call("DMSGSetGrowth", self, growth)

    def getGrowth(self) -> Integers:
        """Return how many functions a level adds in each direction."""
        return call("DMSGGetGrowth", self)

    def setGrading(self, grading: Choices) -> None:
        """Refine polynomial axes geometrically towards their "lower" or "upper" end, "both" or "none"."""
        call("DMSGSetGrading", self, grading)

    def getGrading(self) -> list[_enums.Grading]:
        """Return the ends towards which each axis is refined."""
        return call("DMSGGetGrading", self)

    def setBreakpoints(self, direction: int, points: ArrayLike, graded: ArrayLike = False) -> None:
        """Cut a polynomial axis at rising inner points, and refine it towards those that are `graded`."""
        call("DMSGSetBreakpoints", self, direction, points, graded)

    def getBreakpoints(self, direction: int) -> tuple[Reals, Any]:
        """Return the breakpoints of a direction, and an array that says which are graded."""
        count, _, _ = call("DMSGGetBreakpoints", self, direction)
        return call("DMSGGetBreakpoints", self, direction, room=count)[1:]

    def setScales(self, centres: ArrayLike = 0, widths: ArrayLike = 1) -> None:
        """Place the hermite and normal axes, whose functions are those of (x - centre) / width."""
        call("DMSGSetScales", self, centres, widths)

    def getScales(self) -> tuple[Reals, Reals]:
        """Return the centres and the widths of the axes."""
        return call("DMSGGetScales", self)

    def setMap(self, mapping: Optional[MapFunction]) -> None:
        """Make the domain the image of the box, or with None the box again.

        mapping(x) returns the images y, in the shape (n, dim) of x, and the Jacobians, whose entry [k, i, j] is the
        derivative of y[k, i] by x[k, j]. Callbacks then get points of the domain; evaluate() takes points of the box.
        """
        call("DMSGSetMap", self, mapping)
        bequeath(self, "map", mapping)

    def getMap(self) -> Optional[MapFunction]:
        """Return the map that setMap() was given."""
        function, context = call("DMSGGetMap", self)
        return ctypes.cast(context, ctypes.py_object).value if function == address(glue.GlueDMSGMapFunction) else None

    def getNumBlocks(self) -> int:
        """Return the number of blocks, of which each level vector has one, after set-up."""
        return call("DMSGGetNumBlocks", self)

    def getBlock(self, block: int) -> tuple[Integers, int, int]:
        """Return a block's levels, its start in the natural order, and its number of entries."""
        return call("DMSGGetBlock", self, block)

    def createNaturalIS(self) -> PETSc.IS:
        """List the place of each local entry of a vector in the natural order, which no rank count changes."""
        return call("DMSGCreateNaturalIS", self)

"""The enumerations of the headers. The classes that use them hold them as attributes."""
from enum import IntEnum


class Basis(IntEnum):
    """The functions whose coefficients a vector holds."""
    PREWAVELET = 0
    GENSYS = 1
    HIERARCHICAL = 2


class LevelSetType(IntEnum):
    """The rule that picks the level vectors."""
    REGULAR = 0
    FULL = 1
    ENERGY = 2
    LIST = 3


class SideType(IntEnum):
    """Functions vanish on a Dirichlet side, and are free on a Neumann one, which also serves for Robin conditions."""
    DIRICHLET = 0
    NEUMANN = 1
    PERIODIC = 2


class AxisType(IntEnum):
    """The functions of one direction. UNIFORM and NORMAL are polynomials of a random parameter."""
    HAT = 0
    POLYNOMIAL = 1
    FOURIER = 2
    HERMITE = 3
    UNIFORM = 4
    NORMAL = 5


class Grading(IntEnum):
    """The ends towards which a polynomial axis is refined."""
    NONE = 0
    LOWER = 1
    UPPER = 2
    BOTH = 3


class AMGCoarsening(IntEnum):
    """How BoomerAMG picks the coarse nodes."""
    RUGE_STUEBEN = 0
    HMIS = 1
    PMIS = 2


class AMGInterpolation(IntEnum):
    """How BoomerAMG interpolates from the coarse nodes."""
    STANDARD = 0
    CLASSICAL = 1
    EXTENDED = 2


class Operand(IntEnum):
    """What an integral takes of a function, unless that is its derivative in a direction from 0 to dim - 1."""
    VALUE = -1
    GRADIENT = -2

    @staticmethod
    def trace(direction: int, end: int) -> int:
        """The value on the lower (end 0) or upper (end 1) side of a direction. The integral is then over that side."""
        if direction < 0 or end not in (0, 1):
            raise ValueError(f"There is no end {end!r} of direction {direction}; use 0 or 1, of a direction from 0")
        return -3 - 2 * direction - end


class Form(IntEnum):
    """How terms couple the blocks of the level set. AUTO is the exact Galerkin form for the terms that allow it."""
    AUTO = 0
    GALERKIN = 1
    SEMIORTHOGONAL = 2
    SWEPT = 3


class GenSysType(IntEnum):
    """How sggensys combines its levels."""
    ORTHOGONAL = 0
    BPX = 1


class GenSysRoute(IntEnum):
    """Where the levels of sggensys come from."""
    AUTO = 0
    SPARSE = 1
    GRID = 2
    FDM = 3
    ALGEBRAIC = 4
    STENCIL = 5


class PrewaveletType(IntEnum):
    """The method of sgprewavelet."""
    JACOBI = 0
    MASS = 1
    SGS = 2


class CombiFactorSolver(IntEnum):
    """How sgcombi solves each symmetric positive definite factor of a Kronecker product."""
    AUTO = 0
    CHOLESKY = 1
    VCYCLE = 2


BY_C_NAME: dict[str, type[IntEnum]] = {
    "DMSGBasis": Basis, "DMSGLevelSetType": LevelSetType, "DMSGSideType": SideType, "DMSGAxisType": AxisType,
    "DMSGGrading": Grading, "PetscSGCoarsening": AMGCoarsening, "PetscSGInterpolation": AMGInterpolation,
    "MatSGForm": Form, "PCSGGenSysType": GenSysType, "PCSGGenSysRoute": GenSysRoute,
    "PCSGPrewaveletType": PrewaveletType, "PCSGCombiFactorSolver": CombiFactorSolver,
}

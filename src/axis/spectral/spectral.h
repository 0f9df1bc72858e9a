/* What the files of the spectral axes share.

   The finest level's mesh has one cell or, for piecewise polynomials, several. Each cell has the same "modes": Legendre
   or Hermite polynomials, Hermite functions, or sines and cosines, orthonormal on a reference cell with coordinate t.
   The axis's functions are orthonormal combinations of the modes of all cells, listed level by level. */
#pragma once

#include "axis/factor.h"
#include "axis/spectral/pole_matrix.h"

/* Beyond these the set-up takes many seconds, and on the whole line the modes leave the range of a double. */
enum { SG_MOST_FUNCTIONS = 2048, SG_MOST_MODES = 513, SG_MOST_MODES_ON_LINE = 256 };

typedef struct {
  SGSpectralChanges changes; /* first, since the kernels get the axis's data */
  DMSGAxisType type;
  PetscInt top, size;    /* levels and functions */
  PetscInt cells, modes; /* of the finest level; modes per cell */
  double *vertex;        /* cell c runs from t = -1 at vertex[c] to t = 1 at vertex[c + 1] */
  double density;        /* of the axis's measure against dx, apart from any weight in the reference cell's */
  double *recurrence;
  PetscInt points;        /* of the reference cell's Gauss rule */
  double *point, *weight; /* of that rule */
  double *taken[2];       /* [point][mode]: the values and the slopes there */
  double *coefficient;    /* [function][cell][mode] */
  double *end[2];         /* by function: its value at each end */
  double *node;           /* by function: the grid point that comes with it */
  double *toSlopes;       /* size x size, by rows: the change of lines.c, made on first use */
  SGPoleMatrix *stiffness;
} SGSpectral;

/* modes.c. It fills the recurrence and the rule. Slopes are by t, and may be NULL. */
PETSC_INTERN PetscErrorCode SGSpectralSetUpModes(SGSpectral *s);
PETSC_INTERN void SGSpectralModes(const SGSpectral *s, PetscInt count, double t, double value[], double slope[]);
/* A Gauss rule with no more points than the axis's own. Not for waves. */
PETSC_INTERN PetscErrorCode SGSpectralFindRule(const SGSpectral *s, PetscInt n, double point[], double weight[]);
/* Returns the cell of x, and gives its first "count" modes there, orthonormal for the axis's measure. */
PETSC_INTERN PetscInt SGSpectralModesAt(const SGSpectral *s, PetscInt count, double x, double value[]);
/* The values at x of the first "count" functions. work has room for the modes. */
PETSC_INTERN void SGSpectralValues(const SGSpectral *s, PetscInt count, double x, double work[], double value[]);

/* spaces.c: the nested spaces, from the settings alone. The vertices may be NULL; the result is the number of cells. */
PETSC_INTERN PetscInt SGSpectralMesh(const SGAxisSettings *settings, PetscInt level, double vertex[]);
PETSC_INTERN PetscInt SGSpectralDegree(const SGAxisSettings *settings, PetscInt level);
PETSC_INTERN PetscInt SGSpectralDimension(const SGAxisSettings *settings, PetscInt level);

/* basis.c. It fills the members from "type" to "end", and they are freed with the rest. */
PETSC_INTERN PetscErrorCode SGSpectralSetUpBasis(const SGAxisSettings *settings, PetscInt top, SGSpectral *s);
PETSC_INTERN PetscBool SGSpectralOffers(SGAxis axis, PetscInt top);
PETSC_INTERN PetscErrorCode SGSpectralFree(SGSpectral *s);

/* grid.c. It fills the nodes, the changes and the axis's unit height. */
PETSC_INTERN PetscErrorCode SGSpectralSetUpGrid(SGAxis axis);
PETSC_INTERN PetscErrorCode SGSpectralCreateBlend(SGAxis axis, const double weight[2], SGSweep *sweep, void **storage);

/* factors.c. A dense matrix by function is size x size, by rows. */
PETSC_INTERN PetscErrorCode SGSpectralIntegrate(SGFactor factor, SGTake test, SGTake trial, SGLineFunction *f,
                                                void *context);
PETSC_INTERN PetscErrorCode SGSpectralAdd(SGFactor y, double a, SGFactor x, PetscBool transpose);
PETSC_INTERN PetscErrorCode SGSpectralDiagonal(SGFactor factor, SGBasis basis, PetscInt top, PetscScalar diagonal[]);
PETSC_INTERN PetscErrorCode SGSpectralAssemble(SGFactor factor);

PETSC_INTERN PetscErrorCode SGSpectralLoad(SGAxis axis, SGBasis basis, PetscInt top, SGLineFunction *f, void *context,
                                           SGPool *pool, PetscScalar load[]);
PETSC_INTERN PetscErrorCode SGSpectralCreateDense(SGFactor factor, double **dense);

/* lines.c */
PETSC_INTERN PetscErrorCode SGSpectralCreateLine(SGAxis axis, SGLineRequest request, SGLine *line);
PETSC_INTERN PetscErrorCode SGSpectralCreateSlopeChange(SGAxis axis, SGSweep *forward, SGSweep *transpose,
                                                        void **storage);

/* sweeps.c. A packed matrix is one allocation, and may be that of the transpose. */
PETSC_INTERN PetscErrorCode SGSpectralPack(SGAxis axis, const double dense[], PetscBool transpose,
                                           SGPoleMatrix **matrix);
/* Two sweeps of one array, by a dense matrix and by its transpose; the second may be NULL. */
PETSC_INTERN PetscErrorCode SGSpectralCreateDenseSweeps(SGAxis axis, const double dense[], SGSweep *forward,
                                                        SGSweep *transpose, void **storage);
PETSC_INTERN PetscErrorCode SGSpectralCreateSweeps(SGFactor value, SGFactor slope, SGUpDown *sweeps, void **storage);
PETSC_INTERN PetscErrorCode SGSpectralCreateBlockSolve(SGAxis axis, SGDiffusion diffusion, PetscScalar weight[],
                                                       SGSweep *analyse, SGSweep *synthesise, void **storage);

static inline PetscBool SGSpectralIsOnLine(const SGAxisSettings *settings)
{
  return (PetscBool)(settings->type == DMSG_AXIS_HERMITE || settings->type == DMSG_AXIS_NORMAL);
}

static inline double SGHalfWidth(const SGSpectral *s, PetscInt cell)
{
  return (s->vertex[cell + 1] - s->vertex[cell]) / 2;
}

static inline double SGCellPoint(const SGSpectral *s, PetscInt cell, double t)
{
  return s->vertex[cell] + (1 + t) * SGHalfWidth(s, cell);
}

static inline const double *SGCellCoefficients(const SGSpectral *s, PetscInt function, PetscInt cell)
{
  return s->coefficient + ((size_t)function * s->cells + cell) * s->modes;
}

static inline double SGDot(PetscInt n, const double a[], const double b[])
{
  double sum = 0;

#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i < n; i++) sum += a[i] * b[i];
  return sum;
}

static inline void SGAddMultiple(PetscInt n, double a, const double x[], double y[])
{
#pragma omp simd
  for (PetscInt i = 0; i < n; i++) y[i] += a * x[i];
}

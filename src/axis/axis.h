/* An axis is a chain of nested spaces in one direction. Its kind is a table of operations, as a PETSc type is, and
   code outside this folder asks only what the table offers. An array "by function" has an entry for each function of
   levels 1 to top, one level after another. Nothing is collective unless it says so. */
#pragma once

#include "axis/line.h"
#include "multilevel/hierarchy.h"
#include "sweep/updown.h"
#include <petscsgaxes.h>

typedef struct _n_SGAxis *SGAxis;
typedef struct _n_SGFactor *SGFactor; /* axis/factor.h */
typedef struct _n_SGNodes *SGNodes;   /* axis/nodes.h */
typedef struct SGAxisKind SGAxisKind;

/* Sets f[k] to a coefficient's value at x[k], for k < n. */
typedef PetscErrorCode SGLineFunction(void *context, PetscInt n, const PetscReal x[], PetscScalar f[]);

typedef struct {
  double x;
  PetscBool graded;
} SGBreakpoint;

/* This keeps the sizes of all levels within a PetscInt. An axis refuses far smaller ones when it is set up. */
enum { SG_MOST_BREAKPOINTS = 200 };

typedef struct {
  PetscInt references, count;
  SGBreakpoint point[]; /* rising */
} SGBreakpoints;

/* What the user has said of a direction. Each kind reads its own part. */
typedef struct {
  const SGAxisKind *kind;
  SGInterval interval;
  DMSGAxisType type;
  DMSGGrading grading;
  PetscInt growth; /* 0 for the type's own */
  double centre, width;
  SGBreakpoints *breakpoints; /* or NULL */
  PetscBool freed[2];         /* this side is natural only to carry Dirichlet data */
  Mat stiffness, mass;
  PetscBool hasProlongations;
  PetscInt prolongations;
  Mat prolongation[SG_MAX_LEVELS];
} SGAxisSettings;

/* The form alpha (u', v') + robin[end] u v at each natural end, on levels 1 to top. */
typedef struct {
  PetscInt top;
  double alpha;
  const double *robin;
} SGDiffusion;

/* Its multiple of the integral that takes this of both functions. */
static inline double SGDiffusionWeight(SGDiffusion diffusion, SGTake take)
{
  return take == SG_TAKE_DERIVATIVE ? diffusion.alpha : diffusion.robin[take - SG_TAKE_LOWER_END];
}

/* A change of basis, as kernels whose context is the axis's data and that need two lengths of scratch. Each passes data
   only towards coarser levels, or only towards finer ones. NULL is the identity. */
typedef struct {
  SGKernel *forward, *transpose;
} SGChange;

typedef enum {
  SG_TO_HIERARCHICAL, /* from the generating system, the result lies at the places of "embed", with junk between */
  SG_FROM_HIERARCHICAL,
  SG_TO_SUBGRIDS, /* from prewavelet coefficients at those places to, on each level, the function up to that level */
  SG_CHANGES
} SGChangeType;

struct SGAxisKind {
  /* Every kind has these. */
  PetscBool orthogonal; /* it has SG_PREWAVELET; else it has a given number of levels, and only SG_GENSYS */
  PetscBool slowGrowth; /* it may have SG_MAX_AXIS_LEVELS levels, and not only SG_MAX_LEVELS */
  void (*describe)(const SGAxisSettings *settings, char text[], size_t capacity);
  PetscErrorCode (*setUp)(SGAxis axis, const SGHierarchySettings *multigrid); /* collective */
  PetscErrorCode (*destroy)(SGAxis axis);
  /* The functions of axis/factor.h with the same names, for a factor whose axis and top are set. */
  PetscErrorCode (*integrate)(SGFactor factor, SGTake test, SGTake trial, SGLineFunction *f, void *context);
  PetscErrorCode (*add)(SGFactor y, double a, SGFactor x, PetscBool transpose);
  PetscErrorCode (*diagonal)(SGFactor factor, SGBasis basis, PetscInt top, PetscScalar diagonal[]);
  PetscErrorCode (*assemble)(SGFactor factor);
  PetscErrorCode (*createSweeps)(SGFactor value, SGFactor slope, SGUpDown *sweeps, void **storage);

  /* The rest may be NULL. */
  /* Prepares the functions of levels 1 to top, before any operation but the set-up. It may refuse so many. */
  PetscErrorCode (*reach)(SGAxis axis, PetscInt top);
  PetscBool (*offers)(SGAxis axis, PetscInt top); /* whether it would accept them */
  /* Only if the functions are orthonormal: a factor's matrix by function, row after row. The caller frees it. */
  PetscErrorCode (*createDense)(SGFactor factor, double **dense);
  PetscErrorCode (*view)(SGAxis axis, PetscViewer ascii);
  /* Only on a mesh: fills a factor from a matrix of the user's on the finest level. Collective. */
  PetscErrorCode (*fromMatrix)(SGFactor factor, Mat given);
  /* Fills the members of the nodes that it says are the kind's. */
  PetscErrorCode (*findNodes)(SGAxis axis, SGNodes nodes);

  /* Orthogonal kinds have the next group. Their kernels are divided by the unit mass. */
  SGChange change[SG_CHANGES][SG_BASES]; /* those of SG_VALUES lead to and from the surpluses, in unit heights */
  /* By function: the place of each hierarchical function within its level of the generating system. */
  void (*embed)(SGAxis axis, PetscInt top, PetscInt place[]);
  /* One direction of the fused product: (u, v) <- (M u, M v + (B - s M) u), where B is the diffusion and s makes that
     the identity on poles of one unknown. It adds s to *shift. A first step comes last, when *shift is complete; it
     starts from u = scale x and v = *shift u. The context has stepSize bytes. */
  size_t stepSize;
  void (*step)(SGAxis axis, SGDiffusion diffusion, SGStepKind kind, double scale, double *shift, void *context,
               SGSweep *sweep);
  /* The inverse of each level's own block of B + lambda M, or one near it, as "analyse", a division by weight + lambda,
     and "synthesise". The weights are by function. The caller frees the storage. */
  PetscErrorCode (*createBlockSolve)(SGAxis axis, SGDiffusion diffusion, PetscScalar weight[], SGSweep *analyse,
                                     SGSweep *synthesise, void **storage);
  /* (u', u') / (u, u) for the part on one level of a smooth function. */
  double (*rayleighQuotient)(SGAxis axis, PetscInt level);

  /* Kinds with coordinates have the last group. */
  void (*gridPoints)(SGAxis axis, PetscInt top, PetscReal x[]); /* by function */
  /* The hierarchical functions at a chunk of points: "covering" covers for each level. Where level 1 has one function,
     the others' values are divided by its value, which is then multiplied into lone. */
  void (*cover)(SGAxis axis, PetscInt top, const PetscReal x[], SGCover cover[], double lone[]);
  /* By function: its integral against f. The pool lends the work space. */
  PetscErrorCode (*load)(SGAxis axis, SGBasis basis, PetscInt top, SGLineFunction *f, void *context, SGPool *pool,
                         PetscScalar load[]);
  /* A quadrature rule for one level. Without stencils, pairs are for a lone function only. */
  PetscErrorCode (*createLine)(SGAxis axis, SGLineRequest request, SGLine *line);
  PetscBool hasStencils; /* each function of a level overlaps only a few */
  /* From prewavelet coefficients to those of functions whose slopes are orthogonal, and its transpose; see
     form/point_form.c. NULL, like the kernels, if the prewavelets will do. The caller frees the storage. */
  PetscErrorCode (*createSlopeChange)(SGAxis axis, SGSweep *forward, SGSweep *transpose, void **storage);
  /* On level 1 of the surpluses, adds weight[end] times the linear function that has the value of each end
     there, and vanishes at the other, to the inner grid points. The caller frees the storage. */
  PetscErrorCode (*createBlend)(SGAxis axis, const double weight[2], SGSweep *sweep, void **storage);
};

/* The kind's set-up fills what follows the settings. */
struct _n_SGAxis {
  PetscInt references;
  MPI_Comm comm; /* borrowed */
  const SGAxisKind *kind;
  SGInterval interval; /* as the kind understands the settings */
  SGAxisSettings settings;
  PetscInt levels;  /* that a level set may use; the set-up may change the caller's number */
  PetscInt reached; /* functions that "reach" has prepared */
  SGExtent increments, gensys, covering;
  double unitMass;        /* of the first function, if that is alone on level 1; else any positive scale */
  double unitHeight;      /* of the functions of SG_SURPLUSES at their grid points */
  double decay;           /* of a smooth function's squared norm from level to level; 0 if there is no usual one */
  double baseSize;        /* see SGAxisDepth() */
  PetscBool unbounded;    /* the interval is only a window on the whole line */
  PetscBool random;       /* the coordinate is a random parameter, and the integrals are expectations */
  PetscBool choosesBase;  /* the space may raise the base size */
  PetscBool symmetric;    /* its mass and stiffness matrices are */
  PetscBool hasSineBasis; /* axis/hat/sine/sine.h diagonalises each level's own blocks of both */
  void *data;             /* the kind's */
  SGFactor plain[2];      /* mass and stiffness, made on first use like the nodes */
  SGNodes nodes;
};

PETSC_INTERN const SGAxisKind *SGHatKind(void);
PETSC_INTERN const SGAxisKind *SGSpectralKind(void);
PETSC_INTERN const SGAxisKind *SGMatrixKind(void);

/* Whether its factors are the user's matrices, as on a mesh, and not integrals of coefficients. */
static inline PetscBool SGTakesMatrices(const SGAxisKind *kind)
{
  return (PetscBool)(kind->fromMatrix != NULL);
}

static inline PetscInt SGMostLevels(const SGAxisKind *kind)
{
  return kind->slowGrowth ? SG_MAX_AXIS_LEVELS : SG_MAX_LEVELS;
}

/* Sets the kind from the type, unless the settings have matrices. */
PETSC_INTERN void SGAxisSettingsChooseKind(SGAxisSettings *settings);

/* Settings hold references to their matrices and breakpoints. After a plain copy, give the copy its own. */
PETSC_INTERN PetscErrorCode SGAxisSettingsRetain(const SGAxisSettings *settings);
PETSC_INTERN PetscErrorCode SGAxisSettingsRelease(SGAxisSettings *settings);
/* A plain copy with the defaults in place of all that the axis does not read. Only the rest counts in a comparison. */
PETSC_INTERN SGAxisSettings SGAxisSettingsInUse(const SGAxisSettings *settings);
PETSC_INTERN PetscBool SGAxisSettingsEqual(const SGAxisSettings *a, const SGAxisSettings *b);

/* "multigrid" says how to make the levels of a kind that has to find them. Collective. */
PETSC_INTERN PetscErrorCode SGAxisCreate(MPI_Comm comm, const SGAxisSettings *settings, PetscInt levels,
                                         const SGHierarchySettings *multigrid, SGAxis *axis);
PETSC_INTERN PetscErrorCode SGAxisDestroy(SGAxis *axis);

/* Whether a level set may reach this level. */
static inline PetscBool SGAxisOffers(SGAxis axis, PetscInt level)
{
  return (PetscBool)(level <= axis->levels && (!axis->kind->offers || axis->kind->offers(axis, level)));
}

static inline const SGExtent *SGAxisExtent(SGAxis axis, SGBasis basis)
{
  return basis == SG_GENSYS ? &axis->gensys : &axis->increments;
}

static inline size_t SGCountUpTo(const SGExtent *extent, PetscInt top)
{
  size_t count = 0;

  for (PetscInt l = 1; l <= top; l++) count += (size_t)extent->size[l];
  return count;
}

/* The cost of a level beside axes whose levels grow by no fixed factor: the logarithm of its size, scaled to run from 0
   at the base size to 1 on the finest level. */
static inline double SGAxisDepth(SGAxis axis, PetscInt level)
{
  const double size = (double)axis->gensys.size[level], finest = (double)axis->gensys.size[axis->levels];

  return size <= axis->baseSize ? 0 : log(size / axis->baseSize) / log(finest / axis->baseSize);
}

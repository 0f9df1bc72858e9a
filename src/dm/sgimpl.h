/* What the files of DMSG, and the matrices on it, share. */
#pragma once

#include <petscsg.h>
#include <petsc/private/dmimpl.h>
#include "space/space.h"
#include "sys/check.h"

/* What chooses the level set on algebraic axes. */
typedef struct {
  PetscReal tolerance;         /* 0 for the default */
  PetscSGNodeFunction *kernel; /* a covariance's load, if one of these two is given */
  void *context;
  Mat factor;
  struct _n_SGCovariance *plan; /* for that load, once the axis and the set are chosen */
} SGAccuracy;

typedef struct {
  PetscInt level;
  DMSGBasis basis;
  DMSGLevelSetType setType;
  PetscReal weight[SG_MAX_DIM];
  SGAxisSettings axis[SG_MAX_DIM];
  SGHierarchySettings multigrid; /* of every axis that has to find its levels */
  PetscBool givenCoarseSize;     /* else those run down to the least one, and the set-up picks the base size */
  PetscBool givenCoarsening;     /* else a mesh beside spectral axes is not coarsened */
  SGAxis mesh;                   /* such a mesh, from the DM that this is a copy of, until the settings change */
  SGAccuracy accuracy;
  DMSGMapFunction *map;
  void *mapContext;
  SGLevelSet list; /* the user's */
  SGSpace space;   /* from DMSetUp() on */
} DM_SG;

/* A DMSG that is set up, as its clients see it. The DM owns all of it. */
typedef struct {
  SGSpace space;
  SGBasis basis;
  SGLayout layout; /* of the DM's vectors */
} SGDiscretisation;

/* Fails unless dm is a DMSG that is set up. The first also fails if it has an algebraic axis. Not collective. */
PETSC_INTERN PetscErrorCode DMSGGetDiscretisation(DM dm, SGDiscretisation *discretisation);
PETSC_INTERN PetscErrorCode DMSGGetAnyDiscretisation(DM dm, SGDiscretisation *discretisation);

/* Fails unless dm is a DMSG that is set up and has an algebraic axis. Every axis finds its nodes. Not collective. */
PETSC_INTERN PetscErrorCode DMSGGetSpaceWithNodes(DM dm, SGSpace *space);

/* Whether the settings ask for orthogonal axes only, which have as many levels as the level set wants. */
PETSC_INTERN PetscBool DMSGIsOrthogonal(DM dm);
/* The highest level that any of the axes in the settings can have. */
PETSC_INTERN PetscInt DMSGMostLevels(DM dm);
/* Whether they ask for a mesh beside a spectral axis; see space/fields.h. */
PETSC_INTERN PetscBool DMSGHasFields(DM dm);
/* The first direction that has the same settings as this one, and so the same axis. */
PETSC_INTERN PetscInt DMSGFirstEqualAxis(DM dm, PetscInt direction);

/* Fails unless dm is a DMSG. It belongs in a getter. */
PETSC_INTERN PetscErrorCode DMSGRead(DM dm, DM_SG **sg);

/* Fails unless dm is a DMSG whose settings may still change. It belongs among the checks of a setter. */
PETSC_INTERN PetscErrorCode DMSGEdit(DM dm, DM_SG **sg);

/* Fails on every rank unless the vector has this layout. Collective. */
#define SGCheckVector(layout, vector) PetscCall(SGCheckVectorNamed(layout, vector, #vector))
PETSC_INTERN PetscErrorCode SGCheckVectorNamed(SGLayout layout, Vec vector, const char name[]);
PETSC_INTERN PetscErrorCode SGCreateVector(SGLayout layout, VecType type, Vec *vector);

/* The square root of x . A x. Collective. */
PETSC_INTERN PetscErrorCode SGEnergyNorm(Mat A, Vec x, PetscReal *norm);

PETSC_INTERN PetscErrorCode DMSGCheckDimension(DM dm);

PETSC_INTERN PetscErrorCode DMSGCheckAxes(DM dm);
static inline PetscBool DMSGHasCovarianceLoad(const DM_SG *sg)
{
  return (PetscBool)(sg->accuracy.kernel || sg->accuracy.factor);
}

/* The set-up before the space. It fills null axes and a null set, which the caller releases, and keeps the plan of a
   covariance. The other functions are its steps. Collective. */
PETSC_INTERN PetscErrorCode DMSGChooseLevels(DM dm, SGAxis axis[], SGLevelSet *set);
PETSC_INTERN PetscErrorCode DMSGReleaseLevels(DM dm, SGAxis axis[], SGLevelSet *set);
PETSC_INTERN PetscErrorCode DMSGCheckSettings(DM dm);
PETSC_INTERN PetscErrorCode DMSGCheckCovariance(DM dm);
PETSC_INTERN PetscErrorCode DMSGCreateAxes(DM dm, const SGHierarchySettings *multigrid, SGAxis axis[]);
PETSC_INTERN PetscErrorCode DMSGCreateLevelSet(DM dm, const SGAxis axis[], SGLevelSet *set);
PETSC_INTERN PetscErrorCode DMSetUp_SG(DM dm);
PETSC_INTERN PetscErrorCode DMSetFromOptions_SG(DM dm, SGOptionItems PetscOptionsObject);
PETSC_INTERN PetscErrorCode DMView_SG(DM dm, PetscViewer viewer);
PETSC_INTERN PetscErrorCode DMViewBinary_SG(DM dm, PetscViewer viewer);
PETSC_INTERN PetscErrorCode DMLoad_SG(DM dm, PetscViewer viewer);
PETSC_INTERN PetscErrorCode DMCreateGlobalVector_SG(DM dm, Vec *vector);
PETSC_INTERN PetscErrorCode DMCreateInterpolation_SG(DM from, DM to, Mat *P, Vec *scale);
/* An exchange whose home is a vector. A fetch only reads it, so it may be locked. Collective. */
PETSC_INTERN PetscErrorCode SGExchangeWithVector(SGExchange exchange, SGTravel travel, Vec vector,
                                                 PetscScalar copies[]);
PETSC_INTERN PetscErrorCode SGTransferPlainVector(Vec vector, PetscViewer viewer, PetscBool writing, PetscBool native);
PETSC_INTERN PetscErrorCode VecViewNative_SG(Vec vector, PetscViewer viewer);
PETSC_INTERN PetscErrorCode VecLoadNative_SG(Vec vector, PetscViewer viewer);
PETSC_INTERN PetscErrorCode VecView_SG(Vec vector, PetscViewer viewer);
PETSC_INTERN PetscErrorCode VecLoad_SG(Vec vector, PetscViewer viewer);
/* Views the slice that the options of dm choose. */
PETSC_INTERN PetscErrorCode SGViewSlice(DM dm, Vec u, PetscViewer viewer);

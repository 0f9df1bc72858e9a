/* The data of PCSG_GENSYS, and what a route provides. */
#pragma once

#include <petscsggensys.h>
#include "pc/fdm/structured.h"
#include "pc/gensys/reordered.h"
#include "pc/gensys/richardson.h"
#include "pc/gensys/stencil.h"
#include <petsc/private/pcimpl.h>

/* What a route makes of a matrix. */
typedef struct {
  PCSGGenSysRoute name; /* auto if the route declines */
  const char *reason;   /* for that; on entry, the reason of the route tried before */
  double iterations;    /* that a trial solve predicts; 0 if there is no need to look further */
  void *state;
} SGRouteResult;

/* All are collective. The matrix is the user's, or for a route that needs a grid perhaps its copy in natural order; the
   grid and its stencil are in structured.fitted. setUp() declines if it would need more iterations than the limit. The
   last two may be NULL. */
typedef struct {
  PetscErrorCode (*setUp)(PC pc, const SGAssembled *matrix, double limit, SGRouteResult *result);
  PetscErrorCode (*apply)(PC pc, const SGAssembled *matrix, void *state, PetscBool transpose, Vec x, Vec y);
  PetscErrorCode (*view)(void *state, PetscViewer ascii);
  PetscErrorCode (*destroy)(void *state);
} SGRoute;

PETSC_INTERN const SGRoute SGRouteFitted, SGRouteAdditiveGrid, SGRouteStencil, SGRouteAlgebraic, SGRouteDirect;

typedef struct {
  SGStructured structured; /* what is known of the matrix, for all routes */
  PCSGGenSysType type;
  PCSGGenSysRoute asked;
  const SGRoute *route; /* NULL until a set-up has chosen */
  SGRouteResult taken;
  PetscBool onCopy;       /* that route works on reordered.copy */
  double beaten;          /* the iterations of the algebraic route when it last lost to a poor fit; else 0 */
  SGMatrixSummary judged; /* of the matrix on which the algebraic route last did well in a trial; else zero */
  PetscBool familiar;     /* the present matrix is so like it that no other route, and no trial, is needed */
  SGGenSysStencil stencil;
  SGReordered reordered;
  SGRichardson richardson;
  PetscBool underRichardson;   /* during such a solve */
  PetscBool testsTrueResidual; /* of the KSP that solved last */
} PC_SGGenSys;

PETSC_INTERN const char *const SGGenSysRouteNames[];

/* Chooses a route and sets it up. Collective. */
PETSC_INTERN PetscErrorCode PCSetUp_SGGenSys(PC pc);
PETSC_INTERN PetscErrorCode SGGenSysDropRoute(PC_SGGenSys *g);

/* Why the route stencil does not suit a matrix on the grid that has been found, or NULL if it does. */
PETSC_INTERN const char *SGGenSysStencilObstacle(const PC_SGGenSys *g, const SGAssembled *matrix);

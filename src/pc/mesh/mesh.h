/* The preconditioner for a sum of Kronecker products with a large sparse factor, the mesh. It solves only sparse
   systems there. sgcombi uses it on a space of fields, and sgfdm and sggensys on an sgkronecker matrix. */
#pragma once

#include "form/term_list.h"
#include <petscsgcombi.h>

typedef struct _n_SGMeshPC *SGMeshPC;

/* Both set up for the PC's matrix, and keep the KSPs of an earlier set-up. The first gives NULL if the sgkronecker has
   no mesh, or is better solved without this. The second takes the terms of SGTermListExpand(). Collective. */
PETSC_INTERN PetscErrorCode SGMeshPCSetUpKronecker(PC pc, SGMeshPC *mesh);
PETSC_INTERN PetscErrorCode SGMeshPCSetUpFields(PC pc, DM dm, const SGTermList *products, PCSGCombiFactorSolver method,
                                                PetscReal tolerance, SGMeshPC *mesh);
PETSC_INTERN PetscErrorCode SGMeshPCDestroy(SGMeshPC *mesh);

/* Says whether a Krylov method follows, so that an application need not be exact. Accepts NULL. */
PETSC_INTERN void SGMeshPCSetIterating(SGMeshPC mesh, PetscBool iterating);

/* Sets the PC's failed reason. Collective, like the view. */
PETSC_INTERN PetscErrorCode SGMeshPCApply(SGMeshPC mesh, PetscBool transpose, Vec b, Vec x);
PETSC_INTERN PetscErrorCode SGMeshPCView(SGMeshPC mesh, PetscViewer ascii);

/* For each block, the sum of r . D^-1 r over its fields, where D is the field's own matrix in the mean problem on that
   level. r is a local part. Every rank gets all. Collective. */
PETSC_INTERN PetscErrorCode SGMeasureResiduals(SGSpace space, const SGTermList *products, const PetscScalar r[],
                                               double energy[]);

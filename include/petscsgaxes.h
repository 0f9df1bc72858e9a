/* The axes of a DMSG: hats, or spectral functions, chosen for each direction. The setters are logically collective and
   come before DMSetUp(); the getters are not collective. Arrays are copied, and have one entry per direction. */
#pragma once

#include <petscsgdm.h>

typedef enum {
  DMSG_AXIS_HAT,        /* piecewise linear functions on dyadic meshes */
  DMSG_AXIS_POLYNOMIAL, /* polynomials, or piecewise ones, that obey the sides */
  DMSG_AXIS_FOURIER,    /* trigonometric polynomials; periodic whatever the sides are */
  DMSG_AXIS_HERMITE,    /* Hermite functions on the whole line */
  DMSG_AXIS_UNIFORM,    /* Legendre polynomials of a random parameter that is uniform on the interval */
  DMSG_AXIS_NORMAL      /* Hermite polynomials of a normally distributed parameter */
} DMSGAxisType;
PETSC_EXTERN const char *const DMSGAxisTypes[];

/* The ends towards which a polynomial axis is refined. */
typedef enum { DMSG_GRADING_NONE, DMSG_GRADING_LOWER, DMSG_GRADING_UPPER, DMSG_GRADING_BOTH } DMSGGrading;
PETSC_EXTERN const char *const DMSGGradings[];

/* Chooses the axes. A direction that has matrices keeps them. Option: -dm_sg_axes.
     dm - the DMSG
     types - each direction's */
PETSC_EXTERN PetscErrorCode DMSGSetAxes(DM dm, const DMSGAxisType types[]);
PETSC_EXTERN PetscErrorCode DMSGGetAxes(DM dm, DMSGAxisType types[]);

/* Sets how many functions each level of a spectral axis adds; on a piecewise one, how many to each cell. Option:
   -dm_sg_growth.
     dm - the DMSG
     growth - each direction's; 0 stands for 2 on fourier and ungraded polynomial axes, and for 1 on the others */
PETSC_EXTERN PetscErrorCode DMSGSetGrowth(DM dm, const PetscInt growth[]);
PETSC_EXTERN PetscErrorCode DMSGGetGrowth(DM dm, PetscInt growth[]);

/* Makes polynomial axes piecewise: each level adds a cell at a graded end, a fifth as wide as the last. Option:
   -dm_sg_grading.
     dm - the DMSG
     grading - each direction's */
PETSC_EXTERN PetscErrorCode DMSGSetGrading(DM dm, const DMSGGrading grading[]);
PETSC_EXTERN PetscErrorCode DMSGGetGrading(DM dm, DMSGGrading grading[]);

/* Cuts a polynomial axis into cells, so that functions may have kinks and coefficients may jump there.
     dm - the DMSG
     direction - from 0 to dim - 1
     count - of the breakpoints, or 0 to remove them
     points - the breakpoints: rising, and strictly inside the box. The getter takes NULL, or room for all of them.
     graded - for each, whether the axis is refined towards it from both sides; may be NULL, for none */
PETSC_EXTERN PetscErrorCode DMSGSetBreakpoints(DM dm, PetscInt direction, PetscInt count, const PetscReal points[],
                                               const PetscBool graded[]);
PETSC_EXTERN PetscErrorCode DMSGGetBreakpoints(DM dm, PetscInt direction, PetscInt *count, PetscReal points[],
                                               PetscBool graded[]);

/* Places the hermite and normal axes, whose functions are those of (x - centre) / width, and which ignore the box.
   Options: -dm_sg_centres and -dm_sg_widths.
     dm - the DMSG
     centres - each direction's, 0 by default; the mean of a normal parameter
     widths - each direction's, 1 by default; the standard deviation of a normal parameter */
PETSC_EXTERN PetscErrorCode DMSGSetScales(DM dm, const PetscReal centres[], const PetscReal widths[]);
PETSC_EXTERN PetscErrorCode DMSGGetScales(DM dm, PetscReal centres[], PetscReal widths[]);

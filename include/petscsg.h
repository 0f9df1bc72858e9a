/* petsc-sg: sparse grids and tensor-product solvers for PETSc. */
#pragma once

#include <petscksp.h>
#include <petscsgalgebraic.h>
#include <petscsgaxes.h>
#include <petscsgcombi.h>
#include <petscsgdm.h>
#include <petscsgdomain.h>
#include <petscsgfdm.h>
#include <petscsggensys.h>
#include <petscsgkronecker.h>
#include <petscsgoperator.h>
#include <petscsgparametric.h>
#include <petscsgprewavelet.h>
#include <petscsgstudy.h>

/* Registers every type, or fails if the program runs another PETSc than the library's. Linking the library or naming
   it in -dll_append calls it for you. Not collective. */
PETSC_EXTERN PetscErrorCode PetscSGInitializePackage(void);

/* The "key: value" lines that end an example, and its warnings. All functions but Warn() are collective. */
#pragma once

#include <petscsg.h>

/* Prints "unknowns" and "iterations", and "condition" if the solver was asked to estimate it. */
PetscErrorCode ReportSolve(KSP ksp);

/* Prints "seconds_STEP", the time since the last call. With no step it only starts the clock. */
PetscErrorCode ReportSeconds(const char step[]);

/* Prints "gigabytes", the sum of the ranks' peak memory. */
PetscErrorCode ReportMemory(void);

/* Writes a line to the standard error stream, from rank 0. The format is a string literal that ends the line. */
#define Warn(...) (PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "warning: " __VA_ARGS__))

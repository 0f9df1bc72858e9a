/* The generating-system preconditioner, for sparse grids, structured grids and any assembled elliptic matrix. */
#pragma once

#include <petscsgfdm.h>

#define PCSG_GENSYS "sggensys"

typedef enum {
  PCSG_GENSYS_ORTHOGONAL, /* Griebel and Hullmann; on the algebraic route, the multiplicative cycle */
  PCSG_GENSYS_BPX         /* Griebel and Oswald; on the algebraic route, the additive cycle */
} PCSGGenSysType;

typedef enum {
  PCSG_GENSYS_ROUTE_AUTO,      /* the fastest route that suits the matrix */
  PCSG_GENSYS_ROUTE_SPARSE,    /* the level set of an sgoperator */
  PCSG_GENSYS_ROUTE_GRID,      /* levels on axes fitted to a structured grid */
  PCSG_GENSYS_ROUTE_FDM,       /* the same axes, diagonalised as in sgfdm */
  PCSG_GENSYS_ROUTE_ALGEBRAIC, /* levels from BoomerAMG */
  PCSG_GENSYS_ROUTE_STENCIL,   /* levels on a structured grid, with prolongations that follow the stencil */
} PCSGGenSysRoute;

/* Sets how the levels are combined. Logically collective. Option: -pc_sggensys_type.
     pc    a PCSG_GENSYS
     type  orthogonal, the default, or bpx */
PETSC_EXTERN PetscErrorCode PCSGGenSysSetType(PC pc, PCSGGenSysType type);

/* Gets how the levels are combined. Not collective.
     pc    a PCSG_GENSYS
     type  output: the type */
PETSC_EXTERN PetscErrorCode PCSGGenSysGetType(PC pc, PCSGGenSysType *type);

/* Forces a route; set-up fails if the matrix cannot take it. Logically collective. Option: -pc_sggensys_route.
     pc     a PCSG_GENSYS
     route  the route, or auto, the default */
PETSC_EXTERN PetscErrorCode PCSGGenSysSetRoute(PC pc, PCSGGenSysRoute route);

/* Gets the route. Not collective.
     pc     a PCSG_GENSYS
     route  output: the one that the last set-up took, or before that the one asked for */
PETSC_EXTERN PetscErrorCode PCSGGenSysGetRoute(PC pc, PCSGGenSysRoute *route);

/* The records in a Gmsh file's $Nodes and $Elements: lines of words in a text file, raw numbers in a binary one. */
#pragma once

#include "text.h"

typedef struct {
  Text text;
  PetscBool format1;  /* has other keywords, no header, and three tags for each element */
  PetscBool blocks;   /* format 4.1 groups its nodes and elements */
  PetscBool swapped;  /* a binary file has the other byte order */
  PetscInt sizeBytes; /* of its counts, and of the numbers of its nodes and elements */
} GmshFile;

/* Opens the file and reads $MeshFormat, or the $NOD that opens format 1. TextClose() follows, even after a failure. */
PetscErrorCode GmshOpen(const char name[], GmshFile *file);

PetscErrorCode RecordBegin(GmshFile *file, const char what[]);
PetscErrorCode RecordEnd(GmshFile *file);

/* The first is for what Gmsh writes as an int, and the second for a count or for the number of a node or element. */
PetscErrorCode RecordInteger(GmshFile *file, const char what[], PetscInt least, PetscInt most, PetscInt *value);
PetscErrorCode RecordSize(GmshFile *file, const char what[], PetscInt most, PetscInt *value);
PetscErrorCode RecordReal(GmshFile *file, const char what[], PetscReal *value);

/* Writes nodal values, as text or for ParaView. */
#include "domain.h"
#include <petscdmplex.h>

/* One value at each vertex of the mesh, with zeros on the boundary. */
static PetscErrorCode SpreadOverVertices(const Domain *domain, Vec field, Vec *onMesh)
{
  const PetscScalar *inner;
  PetscScalar *all;

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, domain->mesh.vertices, onMesh));
  PetscCall(VecGetArrayRead(field, &inner));
  PetscCall(VecGetArray(*onMesh, &all));
  for (PetscInt v = 0; v < domain->mesh.vertices; v++) all[v] = domain->unknown[v] < 0 ? 0 : inner[domain->unknown[v]];
  PetscCall(VecRestoreArray(*onMesh, &all));
  PetscCall(VecRestoreArrayRead(field, &inner));
  PetscFunctionReturn(0);
}

/* With one field on its vertices, which a DMPlex numbers after the cells. */
static PetscErrorCode CreatePlex(const Mesh *mesh, const char fieldName[], DM *plex)
{
  PetscSection section;

  PetscFunctionBeginUser;
  PetscCall(DMPlexCreateFromCellListPetsc(PETSC_COMM_SELF, mesh->dim, mesh->cells, mesh->vertices, mesh->dim + 1,
                                          PETSC_FALSE, mesh->corner, 3, (const PetscReal *)mesh->point, plex));
  PetscCall(PetscSectionCreate(PETSC_COMM_SELF, &section));
  PetscCall(PetscSectionSetNumFields(section, 1));
  PetscCall(PetscSectionSetFieldName(section, 0, fieldName));
  PetscCall(PetscSectionSetChart(section, 0, mesh->cells + mesh->vertices));
  for (PetscInt v = mesh->cells; v < mesh->cells + mesh->vertices; v++) {
    PetscCall(PetscSectionSetDof(section, v, 1));
    PetscCall(PetscSectionSetFieldDof(section, v, 0, 1));
  }
  PetscCall(PetscSectionSetUp(section));
  PetscCall(DMSetLocalSection(*plex, section));
  PetscCall(PetscSectionDestroy(&section));
  PetscFunctionReturn(0);
}

static PetscErrorCode WriteVTK(const Mesh *mesh, Vec field, const char fieldName[], const char name[])
{
  PetscViewer viewer;
  Vec shown;
  DM plex;

  PetscFunctionBeginUser;
  PetscCall(CreatePlex(mesh, fieldName, &plex));
  PetscCall(DMCreateLocalVector(plex, &shown));
  PetscCall(PetscObjectSetName((PetscObject)shown, ""));
  PetscCall(VecCopy(field, shown));
  PetscCall(PetscViewerVTKOpen(PETSC_COMM_SELF, name, FILE_MODE_WRITE, &viewer));
  PetscCall(VecView(shown, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(VecDestroy(&shown));
  PetscCall(DMDestroy(&plex));
  PetscFunctionReturn(0);
}

static PetscErrorCode WriteText(Vec field, const char name[])
{
  const PetscScalar *value;
  PetscInt size;
  FILE *file;
  int failed = 0;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(field, &size));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, name, "w", &file));
  PetscCall(VecGetArrayRead(field, &value));
  for (PetscInt i = 0; i < size; i++) failed |= fprintf(file, "%.17g\n", value[i]) < 0;
  PetscCall(VecRestoreArrayRead(field, &value));
  failed |= fflush(file);
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "%s: could not be written; is the disk full?", name);
  PetscFunctionReturn(0);
}

PetscErrorCode DomainWriteField(const Domain *domain, Vec field, const char fieldName[], const char file[])
{
  PetscBool vtk;
  Vec onMesh = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscStrendswith(file, ".vtu", &vtk));
  if (domain->unknown) PetscCall(SpreadOverVertices(domain, field, &onMesh));
  PetscCall(vtk ? WriteVTK(&domain->mesh, onMesh, fieldName, file) : WriteText(onMesh ? onMesh : field, file));
  PetscCall(VecDestroy(&onMesh));
  PetscFunctionReturn(0);
}

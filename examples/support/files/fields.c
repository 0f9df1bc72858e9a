/* Writes nodal values, as text or for ParaView. PETSc's VTK viewer has no cells of second order. */
#include "../mesh/domain.h"
#include <errno.h>

/* Zero on the boundary. */
static double ValueAtNode(const Domain *domain, const PetscScalar field[], PetscInt node)
{
  const PetscInt unknown = domain->unknown ? domain->unknown[node] : node;

  return unknown < 0 ? 0 : field[unknown];
}

static void WriteText(const Domain *domain, PetscInt count, const PetscScalar *field[], FILE *file)
{
  for (PetscInt v = 0; v < (domain->unknown ? domain->mesh.nodes : domain->size); v++)
    for (PetscInt f = 0; f < count; f++)
      (void)fprintf(file, "%.17g%c", ValueAtNode(domain, field[f], v), f + 1 < count ? ' ' : '\n');
}

/* The XML names each array and its place in the raw data that follow. There an array begins with its size in bytes. */
static void Declare(FILE *file, const char type[], const char name[], int components, int64_t bytes, int64_t *offset)
{
  (void)fprintf(file,
                "<DataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\" format=\"appended\" offset=\"%lld\"/>\n",
                type, name, components, (long long)*offset);
  *offset += 8 + bytes;
}

static void PutInteger(FILE *file, int64_t value)
{
  (void)fwrite(&value, sizeof value, 1, file);
}

static void WriteCells(const Mesh *mesh, int64_t cellNodes, FILE *file)
{
  int64_t end = 0, node[SHAPE_NODES];

  PutInteger(file, 8 * cellNodes);
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const Shape *shape = ShapeOfType(mesh->type[cell]);

    for (int k = 0; k < shape->vtkNodes; k++) node[k] = mesh->node[mesh->start[cell] + shape->vtkOrder[k]];
    (void)fwrite(node, sizeof *node, (size_t)shape->vtkNodes, file);
  }
  PutInteger(file, 8 * (int64_t)mesh->cells);
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    end += ShapeOfType(mesh->type[cell])->vtkNodes;
    PutInteger(file, end);
  }
  PutInteger(file, mesh->cells);
  for (PetscInt cell = 0; cell < mesh->cells; cell++) (void)fputc(ShapeOfType(mesh->type[cell])->vtkType, file);
}

static void WriteVTK(const Domain *domain, PetscInt count, const PetscScalar *field[], const char *const names[],
                     FILE *file)
{
  const Mesh *mesh = &domain->mesh;
  const int64_t nodes = mesh->nodes, cells = mesh->cells;
  int64_t cellNodes = 0, offset = 0;

  for (PetscInt cell = 0; cell < cells; cell++) cellNodes += ShapeOfType(mesh->type[cell])->vtkNodes;
  (void)fprintf(file,
                "<?xml version=\"1.0\"?>\n"
                "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"%sEndian\" header_type=\"UInt64\">\n"
                "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%lld\" NumberOfCells=\"%lld\">\n<Points>\n",
                PetscBinaryBigEndian() ? "Big" : "Little", (long long)nodes, (long long)cells);
  Declare(file, "Float64", "Position", 3, 24 * nodes, &offset);
  (void)fputs("</Points>\n<Cells>\n", file);
  Declare(file, "Int64", "connectivity", 1, 8 * cellNodes, &offset);
  Declare(file, "Int64", "offsets", 1, 8 * cells, &offset);
  Declare(file, "UInt8", "types", 1, cells, &offset);
  (void)fputs("</Cells>\n<PointData>\n", file);
  for (PetscInt f = 0; f < count; f++) Declare(file, "Float64", names[f], 1, 8 * nodes, &offset);
  (void)fputs("</PointData>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_", file);

  PutInteger(file, 24 * nodes);
  (void)fwrite(mesh->point, sizeof *mesh->point, (size_t)nodes, file);
  WriteCells(mesh, cellNodes, file);
  for (PetscInt f = 0; f < count; f++) {
    PutInteger(file, 8 * nodes);
    for (PetscInt v = 0; v < nodes; v++) (void)fwrite(&(double){ValueAtNode(domain, field[f], v)}, 8, 1, file);
  }
  (void)fputs("\n</AppendedData>\n</VTKFile>\n", file);
}

PetscErrorCode DomainWriteFields(const Domain *domain, PetscInt count, const Vec fields[], const char *const names[],
                                 const char file[])
{
  const PetscScalar **value;
  PetscBool vtk;
  FILE *stream;

  PetscFunctionBeginUser;
  PetscCall(PetscStrendswith(file, ".vtu", &vtk));
  PetscCheck(!vtk || domain->unknown, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "%s: VTK output needs a mesh", file);
  if (PetscGlobalRank) PetscFunctionReturn(0);
  PetscCall(PetscFOpen(PETSC_COMM_SELF, file, "w", &stream));
  PetscCall(PetscMalloc1(count, &value));
  for (PetscInt f = 0; f < count; f++) PetscCall(VecGetArrayRead(fields[f], &value[f]));
  if (vtk) WriteVTK(domain, count, value, names, stream);
  else WriteText(domain, count, value, stream);
  for (PetscInt f = 0; f < count; f++) PetscCall(VecRestoreArrayRead(fields[f], &value[f]));
  PetscCall(PetscFree(value));
  PetscCheck(!fflush(stream) && !ferror(stream), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "%s: could not be written: %s",
             file, strerror(errno));
  PetscCall(PetscFClose(PETSC_COMM_SELF, stream));
  PetscFunctionReturn(0);
}

/* The options of DMSG. */
#include "dm/sgimpl.h"

/* Takes one value per direction, or one for all. Each array has room for one entry too many, to catch an excess. */
static PetscErrorCode Spread(DM dm, const char option[], PetscInt count, size_t size, void *values)
{
  PetscFunctionBegin;
  PetscCheck(count == 1 || count == dm->dim, PetscObjectComm((PetscObject)dm), PETSC_ERR_ARG_SIZ,
             "%s has %" PetscInt_FMT " values; give one for each of the %" PetscInt_FMT " directions, or one for all",
             option, count, dm->dim);
  for (PetscInt p = count; p < dm->dim; p++) PetscCall(PetscMemcpy((char *)values + p * size, values, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc shows as many values in -help as it has room for, so the list is read apart from its description. */
static PetscErrorCode ReadReals(DM dm, SGOptionItems PetscOptionsObject, const char option[], const char text[],
                                const char manual[], PetscReal values[], PetscBool *changed)
{
  const PetscObject object = (PetscObject)dm;
  PetscInt count = SG_MAX_DIM + 1;
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsName(option, text, manual, &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetRealArray(object->options, object->prefix, option, values, &count, NULL));
  PetscCall(Spread(dm, option, count, sizeof *values, values));
  *changed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The enumerations that are read all have the size of a PetscEnum. */
static PetscErrorCode ReadEnums(DM dm, SGOptionItems PetscOptionsObject, const char option[], const char text[],
                                const char manual[], const char *const names[], void *enums, PetscBool *changed)
{
  const PetscObject object = (PetscObject)dm;
  PetscInt count = SG_MAX_DIM + 1;
  PetscEnum values[SG_MAX_DIM + 1];
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsName(option, text, manual, &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsGetEnumArray(object->options, object->prefix, option, names, values, &count, NULL));
  PetscCall(Spread(dm, option, count, sizeof *values, values));
  PetscCall(PetscMemcpy(enums, values, (size_t)dm->dim * sizeof *values));
  *changed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLevelSet(DM dm, SGOptionItems PetscOptionsObject)
{
  const DM_SG *sg = dm->data;
  PetscReal weights[SG_MAX_DIM + 1];
  PetscInt level = sg->level;
  PetscEnum type = (PetscEnum)sg->setType;
  PetscBool weighted = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscOptionsInt("-dm_sg_level", "Level J", "DMSGSetLevel", level, &level, NULL));
  if (level != sg->level) PetscCall(DMSGSetLevel(dm, level));
  PetscCall(PetscOptionsEnum("-dm_sg_set", "Rule of the level set", "DMSGSetLevelSetType", DMSGLevelSetTypes, type,
                             &type, NULL));
  if (type != (PetscEnum)sg->setType) PetscCall(DMSGSetLevelSetType(dm, (DMSGLevelSetType)type));
  PetscCall(ReadReals(dm, PetscOptionsObject, "-dm_sg_weights", "w1,w2,... Cost of a level in each direction",
                      "DMSGSetWeights", weights, &weighted));
  if (weighted) PetscCall(DMSGSetWeights(dm, weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadDomain(DM dm, SGOptionItems PetscOptionsObject)
{
  PetscReal lower[SG_MAX_DIM + 1], upper[SG_MAX_DIM + 1];
  DMSGSideType lowerSides[SG_MAX_DIM], upperSides[SG_MAX_DIM];
  PetscBool box = PETSC_FALSE, sides = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(DMSGGetBox(dm, lower, upper));
  PetscCall(ReadReals(dm, PetscOptionsObject, "-dm_sg_lower", "a1,a2,... Lower corner of the box", "DMSGSetBox", lower,
                      &box));
  PetscCall(ReadReals(dm, PetscOptionsObject, "-dm_sg_upper", "b1,b2,... Upper corner of the box", "DMSGSetBox", upper,
                      &box));
  if (box) PetscCall(DMSGSetBox(dm, lower, upper));
  PetscCall(DMSGGetSides(dm, lowerSides, upperSides));
  PetscCall(ReadEnums(dm, PetscOptionsObject, "-dm_sg_lower_sides", "s1,s2,... Each dirichlet, neumann or periodic",
                      "DMSGSetSides", DMSGSideTypes, lowerSides, &sides));
  PetscCall(ReadEnums(dm, PetscOptionsObject, "-dm_sg_upper_sides", "s1,s2,... Each dirichlet, neumann or periodic",
                      "DMSGSetSides", DMSGSideTypes, upperSides, &sides));
  if (sides) PetscCall(DMSGSetSides(dm, lowerSides, upperSides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAxes(DM dm, SGOptionItems PetscOptionsObject)
{
  const PetscObject object = (PetscObject)dm;
  PetscBool typed = PETSC_FALSE, graded = PETSC_FALSE, scaled = PETSC_FALSE, grown;
  PetscReal centres[SG_MAX_DIM + 1], widths[SG_MAX_DIM + 1];
  PetscInt growth[SG_MAX_DIM + 1], count = SG_MAX_DIM + 1;
  DMSGAxisType types[SG_MAX_DIM];
  DMSGGrading grading[SG_MAX_DIM];

  PetscFunctionBegin;
  PetscCall(ReadEnums(dm, PetscOptionsObject, "-dm_sg_axes",
                      "a1,a2,... Each hat, polynomial, fourier, hermite, uniform or normal", "DMSGSetAxes",
                      DMSGAxisTypes, types, &typed));
  if (typed) PetscCall(DMSGSetAxes(dm, types));
  PetscCall(PetscOptionsName("-dm_sg_growth", "g1,g2,... Degrees that a spectral level adds, or 0 for the default",
                             "DMSGSetGrowth", &grown));
  if (grown) {
    PetscCall(PetscOptionsGetIntArray(object->options, object->prefix, "-dm_sg_growth", growth, &count, NULL));
    PetscCall(Spread(dm, "-dm_sg_growth", count, sizeof *growth, growth));
    PetscCall(DMSGSetGrowth(dm, growth));
  }
  PetscCall(ReadEnums(dm, PetscOptionsObject, "-dm_sg_grading",
                      "g1,g2,... Graded ends of polynomial axes: each none, lower, upper or both", "DMSGSetGrading",
                      DMSGGradings, grading, &graded));
  if (graded) PetscCall(DMSGSetGrading(dm, grading));
  PetscCall(DMSGGetScales(dm, centres, widths));
  PetscCall(ReadReals(dm, PetscOptionsObject, "-dm_sg_centres", "c1,c2,... Centres of hermite and normal axes",
                      "DMSGSetScales", centres, &scaled));
  PetscCall(ReadReals(dm, PetscOptionsObject, "-dm_sg_widths", "w1,w2,... Widths of hermite and normal axes",
                      "DMSGSetScales", widths, &scaled));
  if (scaled) PetscCall(DMSGSetScales(dm, centres, widths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCoarsening(DM dm, SGOptionItems PetscOptionsObject)
{
  const char setter[] = "DMSGSetAMGCoarsening";
  SGHierarchySettings s;

  PetscFunctionBegin;
  PetscCall(DMSGGetAMGCoarsening(dm, &s.coarsening, &s.strength, &s.coarseSize, &s.maxLevels));
  PetscEnum type = (PetscEnum)s.coarsening;
  PetscReal strength = s.strength;
  PetscInt size = s.coarseSize, levels = s.maxLevels;
  PetscBool asked;
  PetscCall(PetscOptionsEnum("-dm_sg_amg_coarsening", "Coarsening of algebraic axes", setter, SGCoarseningNames, type,
                             &type, NULL));
  PetscCall(
      PetscOptionsReal("-dm_sg_amg_strength", "Threshold of strong couplings", setter, strength, &strength, NULL));
  PetscCall(PetscOptionsInt("-dm_sg_amg_coarse_size",
                            "Most nodes that the finest level is paired with, or -1 to decide", setter, size, &size,
                            NULL));
  PetscCall(PetscOptionsInt("-dm_sg_amg_max_levels", "Most levels", setter, levels, &levels, &asked));
  PetscReal tolerance;
  PetscBool given;
  PetscCall(DMSGGetSparseTolerance(dm, &tolerance));
  PetscCall(PetscOptionsReal("-dm_sg_sparse_tolerance", "Relative error that the level set on algebraic axes may add",
                             "DMSGSetSparseTolerance", tolerance, &tolerance, &given));
  if (given) PetscCall(DMSGSetSparseTolerance(dm, tolerance));
  if (asked || type != (PetscEnum)s.coarsening || strength != s.strength || size != s.coarseSize)
    PetscCall(DMSGSetAMGCoarsening(dm, (PetscSGCoarsening)type, strength, size, levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadInterpolation(DM dm, SGOptionItems PetscOptionsObject)
{
  const char setter[] = "DMSGSetAMGInterpolation";
  SGHierarchySettings s;

  PetscFunctionBegin;
  PetscCall(DMSGGetAMGInterpolation(dm, &s.interpolation, &s.jacobiPasses, &s.truncation, &s.rowEntries));
  PetscEnum type = (PetscEnum)s.interpolation;
  PetscReal truncation = s.truncation;
  PetscInt passes = s.jacobiPasses, entries = s.rowEntries;
  PetscCall(PetscOptionsEnum("-dm_sg_amg_interpolation", "Interpolation of algebraic axes", setter,
                             SGInterpolationNames, type, &type, NULL));
  PetscCall(
      PetscOptionsInt("-dm_sg_amg_jacobi_passes", "Jacobi passes on each prolongation", setter, passes, &passes, NULL));
  PetscCall(PetscOptionsReal("-dm_sg_amg_truncation", "Least weight kept, relative to its row's largest", setter,
                             truncation, &truncation, NULL));
  PetscCall(PetscOptionsInt("-dm_sg_amg_row_entries", "Most weights in a row, or 0 for no limit", setter, entries,
                            &entries, NULL));
  if (type != (PetscEnum)s.interpolation || passes != s.jacobiPasses || truncation != s.truncation ||
      entries != s.rowEntries)
    PetscCall(DMSGSetAMGInterpolation(dm, (PetscSGInterpolation)type, passes, truncation, entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSetFromOptions_SG(DM dm, SGOptionItems PetscOptionsObject)
{
  const DM_SG *sg = dm->data;
  PetscEnum basis = (PetscEnum)sg->basis;
  PetscInt dim = dm->dim;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "DMSG options");
  PetscCall(PetscOptionsInt("-dm_sg_dim", "Dimension", "DMSetDimension", dim, &dim, NULL));
  PetscCheck(dim == dm->dim || !sg->space, PetscObjectComm((PetscObject)dm), PETSC_ERR_ARG_WRONGSTATE,
             "The DMSG is already set up; call DMSetFromOptions() before DMSetUp()");
  PetscCall(DMSetDimension(dm, dim));
  PetscCall(DMSGCheckDimension(dm));
  PetscCall(PetscOptionsEnum("-dm_sg_basis", "Basis", "DMSGSetBasis", DMSGBases, basis, &basis, NULL));
  if (basis != (PetscEnum)sg->basis) PetscCall(DMSGSetBasis(dm, (DMSGBasis)basis));
  PetscCall(ReadDomain(dm, PetscOptionsObject));
  PetscCall(ReadAxes(dm, PetscOptionsObject));
  PetscCall(ReadLevelSet(dm, PetscOptionsObject)); /* whose range depends on the axes */
  /* After the set-up these stay unread, so that -options_left reports any that came too late. */
  if (!sg->space) PetscCall(ReadCoarsening(dm, PetscOptionsObject));
  if (!sg->space) PetscCall(ReadInterpolation(dm, PetscOptionsObject));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

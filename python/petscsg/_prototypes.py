"""The library's functions, as call() reads them. A test compares them with the headers.

They are C's parameter lists with the Python names, and these additions:
  x[dim]          one entry for each direction, or one for all
  x[count]        the array gives the parameter "count", which the caller leaves out; x[n][dim] likewise
  x[]             the caller has checked the length
  x?              None stands for NULL, or for PETSC_DEFAULT; in a list of objects, for a NULL entry
  Operand         a PetscInt that may be named, as in DMSG.Operand
The caller also leaves out "ctx" and the outputs, which are the pointers and the arrays that are not const.
"""

COLLECTIVE = {
    "DMSGCreate": "MPI_Comm comm, PetscInt dim, PetscInt level, DM *dm",
    "DMSGCreateLike": "DM dm, DM *copy",
    "DMSGSetLevel": "DM dm, PetscInt level",
    "DMSGSetBasis": "DM dm, DMSGBasis basis",
    "DMSGSetLevelSetType": "DM dm, DMSGLevelSetType set_type",
    "DMSGSetWeights": "DM dm, const PetscReal weights[dim]",
    "DMSGSetLevelList": "DM dm, PetscInt count, const PetscInt levels[count][dim]",
    "DMSGSetBox": "DM dm, const PetscReal lower[dim], const PetscReal upper[dim]",
    "DMSGSetSides": "DM dm, const DMSGSideType lower[dim], const DMSGSideType upper[dim]",
    "DMSGCreateNaturalIS": "DM dm, IS *natural",
    "DMSGInterpolate": "DM dm, DMSGFunction *f, void *ctx, Vec u",
    "DMSGEvaluate": "DM dm, Vec u, PetscInt n, const PetscReal x[n][dim], PetscScalar values[n]",
    "DMSGCreatePointVector": "DM dm, Vec *values",
    "DMSGCoefficientsToValues": "DM dm, Vec u, Vec values",
    "DMSGValuesToCoefficients": "DM dm, Vec values, Vec u",
    "DMSGComputeProductLoad": "DM dm, PetscInt terms, DMSGFactorFunction *f, void *ctx, Vec b",
    "DMSGComputeInterpolatedLoad": "DM dm, DMSGFunction *f, void *ctx, Vec b",
    "DMSGIntegrate": "DM dm, Vec u, PetscScalar *integral",
    "DMSGComputeNorms": "DM dm, Vec u, PetscReal *l2, PetscReal *gradient",

    "DMSGSetAxes": "DM dm, const DMSGAxisType types[dim]",
    "DMSGSetGrowth": "DM dm, const PetscInt growth[dim]",
    "DMSGSetGrading": "DM dm, const DMSGGrading grading[dim]",
    "DMSGSetBreakpoints": "DM dm, PetscInt direction, PetscInt count, const PetscReal points[count], "
                          "const PetscBool graded[count]",
    "DMSGSetScales": "DM dm, const PetscReal centres[dim], const PetscReal widths[dim]",

    "DMSGSetMap": "DM dm, DMSGMapFunction *mapping?, void *ctx",
    "DMSGAddLoad": "DM dm, Operand test, DMSGFunction *f, void *ctx, Vec b",
    "DMSGCreateClosure": "DM dm, DM *closure",
    "DMSGCreatePartialClosure": "DM dm, const PetscBool lower[dim], const PetscBool upper[dim], DM *closure",
    "DMSGInterpolateBoundary": "DM dm, DMSGFunction *g, void *ctx, Vec whole",
    "DMSGAddInterior": "DM dm, Vec u, Vec whole",

    "DMSGSetAxisMatrices": "DM dm, PetscInt direction, Mat stiffness, Mat mass?",
    "DMSGSetAxisProlongations": "DM dm, PetscInt direction, PetscInt count, const Mat prolongations[count]",
    "DMSGSetAMGCoarsening": "DM dm, PetscSGCoarsening method, PetscReal strength?, PetscInt coarse_size?, "
                            "PetscInt max_levels?",
    "DMSGSetAMGInterpolation": "DM dm, PetscSGInterpolation method, PetscInt jacobi_passes?, PetscReal truncation?, "
                               "PetscInt row_entries?",
    "DMSGSetSparseTolerance": "DM dm, PetscReal tolerance?",
    "DMSGEstimateSparseError": "DM dm, PetscReal *error",
    "DMSGSetCovarianceKernel": "DM dm, PetscSGNodeFunction *f, void *ctx",
    "DMSGSetCovarianceFactor": "DM dm, Mat factor",
    "DMSGPlanCovariance": "DM dm, PetscInt64 *unknowns, PetscReal *covariance_error, PetscReal *variance_error",
    "DMSGSolveCovarianceDiagonal": "DM dm, Vec field",
    "DMSGSolveCovarianceRows": "DM dm, PetscInt n, const PetscInt rows[n], const Vec fields[n]",
    "DMSGComputeLowRankLoad": "DM dm, const Mat factors[dim], Vec b",
    "DMSGComputeKernelLoad": "DM dm, PetscSGNodeFunction *f, void *ctx, Vec b",
    "DMSGEvaluateNodes": "DM dm, Vec u, PetscInt n, const PetscInt nodes[n][dim], PetscScalar values[n]",
    "DMSGEvaluateDiagonal": "DM dm, Vec u, Vec field",
    "DMSGEvaluateRow": "DM dm, Vec u, PetscInt direction, const PetscInt node[dim], Vec field",

    "DMSGAddMeshLoad": "DM dm, Operand test, PetscInt terms, const Vec loads[], DMSGFactorFunction *f?, void *ctx, "
                       "Vec b",
    "DMSGEvaluateField": "DM dm, Vec u, const PetscReal point[dim], Vec field",
    "DMSGComputeMoments": "DM dm, Vec u, const PetscReal point[dim]?, Vec mean, Vec variance",
    "DMSGComputeSobolIndices": "DM dm, Vec u, const PetscReal point[dim]?, Vec functional?, PetscReal first[dim], "
                               "PetscReal total[dim]",

    "DMSGStudy": "DM dm, KSP ksp, DMSGSolveFunction *solve, DMSGErrorFunction *error?, void *ctx, const char csv[]",
    "DMSGStudyFromOptions": "DM dm, KSP ksp, DMSGSolveFunction *solve, DMSGErrorFunction *error?, void *ctx",
    "DMSGAdapt": "DM dm, KSP ksp, DMSGSolveFunction *solve, void *ctx, PetscReal tolerance, PetscInt budget, "
                 "PetscViewer monitor?, DM *adapted, Vec *u, PetscReal *estimate",
    "DMSGCreateSlice": "DM dm, Vec u, PetscInt count, const PetscInt directions[count], const PetscReal point[dim]?, "
                       "PetscInt size, Vec *slice",

    "MatSGOperatorSetCoefficients": "Mat A, const PetscReal alpha[dim], PetscReal reaction",
    "MatSGOperatorAddTerm": "Mat A, Operand test, Operand trial, PetscScalar coefficient",
    "MatSGOperatorAddProductTerm": "Mat A, Operand test, Operand trial, PetscInt terms, DMSGFactorFunction *f, "
                                   "void *ctx",
    "MatSGOperatorAddFunctionTerm": "Mat A, Operand test, Operand trial, DMSGFunction *f, void *ctx",
    "MatSGOperatorAddMeshTerm": "Mat A, Operand test, Operand trial, PetscInt terms, const Mat matrices[]?, "
                                "DMSGFactorFunction *f?, void *ctx",
    "MatSGOperatorSetForm": "Mat A, MatSGForm form",
    "MatSGOperatorLift": "Mat A, Vec whole, Vec b",
    "MatCreateSGKronecker": "MPI_Comm comm, PetscInt factors, PetscInt terms, const PetscScalar coefficients[terms], "
                            "const Mat matrices[]?, Mat *A",
    "MatSGKroneckerSetTerms": "Mat A, PetscInt factors, PetscInt terms, const PetscScalar coefficients[terms], "
                              "const Mat matrices[]?",

    "PCSGSetGrid": "PC pc, PetscInt count, const PetscInt sizes[count]",
    "PCSGGenSysSetType": "PC pc, PCSGGenSysType method",
    "PCSGGenSysSetRoute": "PC pc, PCSGGenSysRoute route",
    "PCSGPrewaveletSetType": "PC pc, PCSGPrewaveletType method",
    "PCSGCombiSetFactorSolver": "PC pc, PCSGCombiFactorSolver solver, PetscReal rtol?",
}

LOCAL = {
    "PetscSGInitializePackage": "",
    "PetscSGSetProgressInterval": "PetscReal seconds",
    "PetscSGGetProgressInterval": "PetscReal *seconds",
    "PetscSGPivotedCholesky": "PetscInt size, PetscSGNodeFunction *f, void *ctx, PetscReal rtol, PetscInt max_rank, "
                              "Mat *L, PetscReal *error",

    "DMSGGetLevel": "DM dm, PetscInt *level",
    "DMSGGetBasis": "DM dm, DMSGBasis *basis",
    "DMSGGetLevelSetType": "DM dm, DMSGLevelSetType *set_type",
    "DMSGGetWeights": "DM dm, PetscReal weights[dim]",
    "DMSGGetBox": "DM dm, PetscReal lower[dim], PetscReal upper[dim]",
    "DMSGGetSides": "DM dm, DMSGSideType lower[dim], DMSGSideType upper[dim]",
    "DMSGGetNumBlocks": "DM dm, PetscInt *count",
    "DMSGGetBlock": "DM dm, PetscInt block, PetscInt levels[dim], PetscInt *start, PetscInt *size",
    "DMSGGetAxes": "DM dm, DMSGAxisType types[dim]",
    "DMSGGetGrowth": "DM dm, PetscInt growth[dim]",
    "DMSGGetGrading": "DM dm, DMSGGrading grading[dim]",
    "DMSGGetBreakpoints": "DM dm, PetscInt direction, PetscInt *count, PetscReal points[room], PetscBool graded[room]",
    "DMSGGetScales": "DM dm, PetscReal centres[dim], PetscReal widths[dim]",
    "DMSGGetMap": "DM dm, DMSGMapFunction **mapping, void **context",
    "DMSGGetAMGCoarsening": "DM dm, PetscSGCoarsening *method, PetscReal *strength, PetscInt *coarse_size, "
                            "PetscInt *max_levels",
    "DMSGGetAMGInterpolation": "DM dm, PetscSGInterpolation *method, PetscInt *jacobi_passes, PetscReal *truncation, "
                               "PetscInt *row_entries",
    "DMSGGetAxisNumLevels": "DM dm, PetscInt direction, PetscInt *count",
    "DMSGGetAxisLevel": "DM dm, PetscInt direction, PetscInt level, Mat *stiffness, Mat *prolongation, "
                        "const PetscInt *nodes[]",
    "DMSGGetSparseTolerance": "DM dm, PetscReal *tolerance",

    "MatSGOperatorGetCoefficients": "Mat A, PetscReal alpha[dim], PetscReal *reaction",
    "MatSGOperatorGetForm": "Mat A, MatSGForm *form",
    "MatSGKroneckerGetTerms": "Mat A, PetscInt *factors, PetscInt *terms, const PetscScalar *coefficients[], "
                              "const Mat *matrices[]",

    "PCSGGetGrid": "PC pc, PetscInt *count, const PetscInt *sizes[]",
    "PCSGGetMeshKSP": "PC pc, PetscInt *count, const KSP *ksp[]",
    "PCSGGenSysGetType": "PC pc, PCSGGenSysType *method",
    "PCSGGenSysGetRoute": "PC pc, PCSGGenSysRoute *route",
    "PCSGPrewaveletGetType": "PC pc, PCSGPrewaveletType *method",
    "PCSGCombiGetFactorSolver": "PC pc, PCSGCombiFactorSolver *solver, PetscReal *rtol",
    "PCSGCombiGetSize": "PC pc, PetscInt *components, PetscInt64 *unknowns",
    "PCSGCombiGetSubKSP": "PC pc, PetscInt *count, const KSP *ksp[]",
    "PCSGCombiGetComponent": "PC pc, PetscInt k, PetscInt levels[room], PetscReal *coefficient, Vec *solution",
}

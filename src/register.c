#include <petscsg.h>
#include "simd/choice.h"
#include "sys/events.h"
#include "sys/progress.h"

PETSC_INTERN PetscErrorCode DMCreate_SG(DM);
PETSC_INTERN PetscErrorCode MatCreate_SGOperator(Mat);
PETSC_INTERN PetscErrorCode MatCreate_SGKronecker(Mat);
PETSC_INTERN PetscErrorCode PCCreate_SGGenSys(PC);
PETSC_INTERN PetscErrorCode PCCreate_SGPrewavelet(PC);
PETSC_INTERN PetscErrorCode PCCreate_SGCombi(PC);
PETSC_INTERN PetscErrorCode PCCreate_SGModel(PC);
PETSC_INTERN PetscErrorCode PCCreate_SGFDM(PC);
PETSC_INTERN PetscErrorCode SGRegisterDefaultPC(void);
PETSC_INTERN PetscBool SGPetscSuitsUs(const void *address);
PETSC_INTERN void SGActivateDefaultPC(void);

PetscLogEvent SG_Sweep, SG_ExchangeBegin, SG_ExchangeEnd;

static PetscBool registered = PETSC_FALSE;

static PetscErrorCode CreateDM(DM dm)
{
  SGActivateDefaultPC();
  return DMCreate_SG(dm);
}

static PetscErrorCode CreateKronecker(Mat A)
{
  SGActivateDefaultPC();
  return MatCreate_SGKronecker(A);
}

static PetscErrorCode FinalizePackage(void)
{
  PetscFunctionBegin;
  registered = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PetscSGInitializePackage(void)
{
  if (registered) return PETSC_SUCCESS;
  if (!SGPetscSuitsUs(PetscGetVersionNumber)) return PETSC_ERR_SUP_SYS; /* before we touch its stack */
  PetscFunctionBegin;
  PetscCall(SGCheckVectorUnit());
  registered = PETSC_TRUE;
  PetscCall(PetscRegisterFinalize(FinalizePackage));
  PetscCall(DMRegister(DMSG, CreateDM));
  PetscCall(MatRegister(MATSG_OPERATOR, MatCreate_SGOperator));
  PetscCall(MatRegister(MATSG_KRONECKER, CreateKronecker));
  PetscCall(PCRegister(PCSG_GENSYS, PCCreate_SGGenSys));
  PetscCall(PCRegister(PCSG_PREWAVELET, PCCreate_SGPrewavelet));
  PetscCall(PCRegister(PCSG_COMBI, PCCreate_SGCombi));
  PetscCall(PCRegister(PCSG_MODEL, PCCreate_SGModel));
  PetscCall(PCRegister(PCSG_FDM, PCCreate_SGFDM));
  PetscCall(SGRegisterDefaultPC());
  PetscCall(PetscLogEventRegister("SGSweep", DM_CLASSID, &SG_Sweep));
  PetscCall(PetscLogEventRegister("SGExchangeBegin", DM_CLASSID, &SG_ExchangeBegin));
  PetscCall(PetscLogEventRegister("SGExchangeEnd", DM_CLASSID, &SG_ExchangeEnd));
  PetscCall(SGProgressSetFromOptions());
  PetscFunctionReturn(PETSC_SUCCESS);
}

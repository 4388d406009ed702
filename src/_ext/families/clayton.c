/* Clayton: theta >= 0. */
#define CG_PARAMS 1
#include "archimedean.h"
#include "clayton_inner.h"
#include "plain.h"

CG_ARCHIMEDEAN(clayton, COPGOF_MAX_FAMILY_DIM);

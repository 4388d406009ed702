/* Joe: theta >= 1. */
#define CG_PARAMS 1
#include "archimedean.h"
#include "joe_inner.h"
#include "plain.h"

CG_ARCHIMEDEAN(joe, COPGOF_MAX_FAMILY_DIM);

/* BB6: theta >= 1, delta >= 1. */
#define CG_PARAMS 2
#include "archimedean.h"
#include "joe_inner.h"
#include "outer_power.h"

CG_ARCHIMEDEAN(bb6, 2);

/* BB1: theta >= 0, delta >= 1. */
#define CG_PARAMS 2
#include "archimedean.h"
#include "clayton_inner.h"
#include "outer_power.h"

CG_ARCHIMEDEAN(bb1, 2);

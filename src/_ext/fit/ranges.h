/* Where each built-in family's parameters are sought, in two dimensions. */
#ifndef CG_RANGES_H
#define CG_RANGES_H

#include "copgof.h"

#define CG_MOST_PAIR_PARAMS COPGOF_MAX_PAIR_PARAMS
#define CG_STARTS 6

typedef struct {
    const char *family;
    int size;
    int strength; /* the parameter that most sets the strength of dependence */
    copgof_parameter parameters[CG_MOST_PAIR_PARAMS];
    double starts[CG_STARTS][CG_MOST_PAIR_PARAMS]; /* from strongly negative to positive */
} cg_ranges;

/* NULL for an unknown family. */
const cg_ranges *cg_ranges_of(const char *family);

#endif

/* A built-in family, by any of the names that the Python package takes. */
#ifndef CG_NAMES_H
#define CG_NAMES_H

#include "simd/kernels.h"

/* NULL if there is none. Out: flip[dim], which is given[dim], or none if that is NULL, turned by
 * any rotation in the name. A rotation by 90 or 270 degrees needs two dimensions. */
const cg_family *cg_read_family(const cg_kernels *kernels, const char *name, int dim,
                                const int *given, int *flip);

#endif

/* The fixed normal draws from which union.c finds the chance that any of its events holds. */
#ifndef CG_FORCING_H
#define CG_FORCING_H

#include <stddef.h>

#define CG_DRAWS 512 /* they give a p-value to about 2% of itself */
#define CG_DEPTHS 16 /* stratified overshoots of a forced event */
#define CG_FORCED 8  /* levels by forcing; the rest are common enough to count */
#define CG_LEVELS 13

typedef struct {
    size_t first, df; /* its rows among the Zs */
    int is_signed;
    double share;
    /* The radius that it must pass at each level, and radii beyond the forced ones. */
    double radii[CG_LEVELS + CG_FORCED * CG_DEPTHS];
} cg_event;

typedef struct {
    size_t n_events, size;
    cg_event *events;
    double *joint;  /* [size][padded size], the Zs' correlations */
    double *z;      /* [size][CG_DRAWS] */
    double *radius; /* [n_events][CG_DRAWS]: a signed Z, or the root of a sum of squares */
} cg_draws;

#endif

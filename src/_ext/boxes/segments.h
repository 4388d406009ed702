/* A tied or censored cell is an interval of logits, and an exact one has equal ends. A bivariate
 * row is then a point, a segment or a box. An end beyond the logit limit is infinite. */
#ifndef CG_SEGMENTS_H
#define CG_SEGMENTS_H

#include "model/ellipse.h"

#define CG_SEGMENT_RUN 256

/* A pair, seen from each axis in turn: given[a] has that axis first. */
typedef struct {
    cg_arena arena;
    const copgof_copula *given[2];
    copgof_copula *swapped;
    cg_conditioner forward[2], inverse[2];
    /* Of a mass by quadrature, on Gauss's rule. Kronrod's is then about a thousand times as good. */
    double tolerance;
} cg_two_ways;

/* On failure too, close it. */
int cg_two_ways_open(const copgof_copula *pair, int with_inverse, cg_two_ways *ways);
void cg_two_ways_close(cg_two_ways *ways);

/* Segments on which one axis is x, and the other lies between low and high. */
typedef struct {
    size_t count;
    double x[CG_SEGMENT_RUN], low[CG_SEGMENT_RUN], high[CG_SEGMENT_RUN];
    /* Found: the conditional cdf's logits at the ends, and the log of the chance between. */
    double from[CG_SEGMENT_RUN], to[CG_SEGMENT_RUN], log_chance[CG_SEGMENT_RUN];
} cg_segments;

int cg_measure_segments(const cg_two_ways *ways, int axis, cg_segments *segments);

/* Out: log_mass[n] of lower[2][n] to upper[2][n]; a density along each exact axis. */
int cg_log_masses(const cg_two_ways *ways, size_t n, const double *lower, const double *upper,
                  double *log_mass);

#endif

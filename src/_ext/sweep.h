/* Quadrature of c^power (1, k) over the cells of one slice across the last axis. */
#ifndef CG_SWEEP_H
#define CG_SWEEP_H

#include "mesh.h"
#include "product.h"
#include "rule.h"

typedef struct {
    const cg_partition *partition;
    double *measure;      /* du / dz at each node, z being the panel's coordinate */
    double *root_weights; /* of the Gauss rule in u */
    double *partial;      /* [segment][node of its panel]: weights for that segment alone */
    double *children;     /* a panel's worth of results from the axis below */
    size_t length;        /* of a result of this axis */
} cg_axis;

typedef struct {
    const cg_kernels *kernels;
    const cg_rule *rule;
    int dim, n_columns;
    double power;
    cg_product product;
    cg_axis axes[COPGOF_MAX_PROCESS_DIM];
    size_t index[COPGOF_MAX_PROCESS_DIM];
    size_t grid, slice_cells, stride; /* stride: slice_cells, padded */
    double *spread;                   /* axis 0's partial weights, node by node */
    double *block, *scratch;
} cg_sweep;

int cg_sweep_open(cg_sweep *sweep, cg_arena *arena, const copgof_field *field, const cg_kernels *kernels,
                  const cg_partition *partitions, const cg_rule *rule, int grid, double power);

/* At one node of the last axis. Either output may be NULL. Ask for nodes from the top down.
 * Out: cells[n_columns][stride], axis 0 fastest; factor[n_columns][n_columns], upper
 *      triangular, with factor' factor the slice's integral of c^(2 power) (1, k)(1, k)'. */
int cg_sweep_slice(cg_sweep *sweep, size_t node, double *cells, double *factor);

#endif

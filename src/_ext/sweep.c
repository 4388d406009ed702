#include "sweep.h"

#include <math.h>
#include <string.h>

static int open_axis(cg_sweep *sweep, cg_arena *arena, int j, const cg_partition *partition, int with_partial)
{
    const cg_rule *rule = sweep->rule;
    size_t order = (size_t)rule->order, size = (size_t)partition->n_panels * order;
    size_t n_segments = (size_t)partition->first_segment[partition->n_panels], padded = cg_padded(size);
    double *nodes = cg_doubles(arena, 3, padded), *partial = cg_doubles(arena, n_segments, order);
    if (arena->status) return arena->status;
    cg_axis *axis = sweep->axes + j;
    *axis = (cg_axis){partition, nodes + padded, nodes + 2 * padded, partial, NULL, 0};
    sweep->product.nodes[j] = nodes;
    sweep->product.sizes[j] = j ? size : padded;
    for (int p = 0; p < partition->n_panels; p++) {
        double half = 0.5 * (partition->edges[p + 1] - partition->edges[p]);
        size_t first = (size_t)p * order;
        for (size_t q = 0; q < order; q++) {
            double x = nodes[first + q] = partition->edges[p] + half * (1 + rule->nodes[q]);
            double odds = exp(-fabs(x));
            axis->measure[first + q] = half * odds / ((1 + odds) * (1 + odds));
            axis->root_weights[first + q] = sqrt(rule->weights[q] * axis->measure[first + q]);
        }
        for (int s = partition->first_segment[p]; with_partial && s < partition->first_segment[p + 1]; s++) {
            double *weights = partial + (size_t)s * order;
            cg_partial_weights(rule, partition->segments[s].low, partition->segments[s].high, weights);
            for (size_t q = 0; q < order; q++) weights[q] *= axis->measure[first + q];
        }
    }
    /* Padding has no weight, but must be a point where the field is finite. */
    for (size_t i = size; i < padded; i++) nodes[i] = nodes[size - 1];
    return COPGOF_OK;
}

/* How many cells a panel meets, padded, and the first of them. */
static size_t cells_of_panel(const cg_partition *partition, int p, size_t *first_cell)
{
    int first = partition->first_segment[p], end = partition->first_segment[p + 1];
    *first_cell = first < end ? (size_t)partition->segments[first].cell : 0;
    return first < end ? cg_padded((size_t)partition->segments[end - 1].cell + 1 - *first_cell) : 0;
}

static int spread_first_axis(cg_sweep *sweep, cg_arena *arena)
{
    const cg_partition *partition = sweep->axes[0].partition;
    size_t order = (size_t)sweep->rule->order, first_cell;
    double *matrix = sweep->spread =
        cg_doubles(arena, order, sweep->grid + CG_PAD * (size_t)partition->n_panels);
    for (int p = 0; matrix && p < partition->n_panels; p++) {
        size_t width = cells_of_panel(partition, p, &first_cell);
        for (int s = partition->first_segment[p]; s < partition->first_segment[p + 1]; s++)
            for (size_t q = 0; q < order; q++)
                matrix[q * width + (size_t)partition->segments[s].cell - first_cell] =
                    sweep->axes[0].partial[(size_t)s * order + q];
        matrix += order * width;
    }
    return arena->status;
}

int cg_sweep_open(cg_sweep *sweep, cg_arena *arena, const copgof_field *field, const cg_kernels *kernels,
                  const cg_partition *partitions, const cg_rule *rule, int grid, double power)
{
    *sweep = (cg_sweep){.kernels = kernels, .rule = rule, .dim = field->dim, .n_columns = field->n_scores + 1,
                        .power = power, .product.field = field, .grid = (size_t)grid, .slice_cells = 1};
    int last = field->dim - 1, status = COPGOF_OK;
    for (int j = 0; !status && j <= last; j++) status = open_axis(sweep, arena, j, partitions + j, j < last);
    if (status) return status;
    size_t length = sweep->axes[0].length = (size_t)sweep->n_columns * sweep->product.sizes[0];
    sweep->scratch = cg_doubles(arena, 1, length);
    for (int j = 1; j < last; j++) {
        sweep->axes[j].children = cg_doubles(arena, (size_t)rule->order, length);
        length = sweep->axes[j].length = cg_times(length, sweep->grid);
    }
    sweep->block = cg_doubles(arena, 1, length);
    for (int j = 0; j < last; j++) sweep->slice_cells *= sweep->grid;
    sweep->stride = cg_padded(sweep->slice_cells + CG_PAD - 1); /* room for a panel's padding */
    status = spread_first_axis(sweep, arena);
    return status ? status : cg_product_open(&sweep->product, arena, field->n_scores > 0);
}

/* Integrate axes 1 to j into their cells, and leave axis 0 at its nodes. */
static int reduce(cg_sweep *sweep, int j, double root_weight, int with_cells, double *result, double *factor)
{
    const cg_axis *axis = sweep->axes + j;
    if (j == 0) {
        size_t size = sweep->product.sizes[0];
        int status = cg_product_row(&sweep->product, sweep->index, result);
        if (status) return status;
        if (!sweep->kernels->weigh_row(result, sweep->n_columns, size, sweep->power)) return COPGOF_NOT_FINITE;
        if (factor)
            sweep->kernels->absorb_row(factor, sweep->n_columns, result, size, axis->root_weights,
                                       root_weight, sweep->scratch);
        return COPGOF_OK;
    }
    const cg_partition *partition = axis->partition;
    size_t order = (size_t)sweep->rule->order, length = sweep->axes[j - 1].length;
    if (with_cells) memset(result, 0, axis->length * sizeof(double));
    for (int p = partition->n_panels; p--;) {
        for (size_t q = order; q--;) {
            size_t node = sweep->index[j] = (size_t)p * order + q;
            int status = reduce(sweep, j - 1, root_weight * axis->root_weights[node], with_cells,
                                axis->children + q * length, factor);
            if (status) return status;
        }
        for (int s = partition->first_segment[p]; with_cells && s < partition->first_segment[p + 1]; s++)
            sweep->kernels->combine(result + (size_t)partition->segments[s].cell * length, length,
                                    axis->children, length, (int)order, axis->partial + (size_t)s * order);
    }
    return COPGOF_OK;
}

int cg_sweep_slice(cg_sweep *sweep, size_t node, double *cells, double *factor)
{
    size_t width = (size_t)sweep->n_columns, order = (size_t)sweep->rule->order, first_cell;
    sweep->index[sweep->dim - 1] = node;
    if (factor) memset(factor, 0, width * width * sizeof(double));
    int status = reduce(sweep, sweep->dim - 2, 1, cells != NULL, sweep->block, factor);
    if (status || !cells) return status;
    memset(cells, 0, width * sweep->stride * sizeof(double));
    const cg_partition *partition = sweep->axes[0].partition;
    const double *matrix = sweep->spread;
    size_t size = sweep->product.sizes[0];
    for (int p = 0; p < partition->n_panels; p++) {
        size_t count = cells_of_panel(partition, p, &first_cell);
        const double *values = sweep->block + (size_t)p * order;
        for (size_t line = 0; count && line < sweep->slice_cells; line += sweep->grid, values += width * size)
            sweep->kernels->multiply(cells + line + first_cell, sweep->stride, count, matrix, count,
                                     (int)order, values, size, sweep->n_columns);
        matrix += order * count;
    }
    return COPGOF_OK;
}

#include "fisher.h"

#include <math.h>
#include <string.h>

#define MIN_THRESHOLD 1e-9
#define SCALE_FLOOR 1e-4 /* a score far below the constant may be rounding error alone */

int cg_fisher_open(cg_fisher *fisher, cg_arena *arena, const cg_kernels *kernels,
                   const cg_rule *rule, int n_columns, double noise)
{
    size_t width = (size_t)n_columns, padded = cg_padded(width), order = (size_t)rule->order;
    *fisher = (cg_fisher){.kernels = kernels,
                          .rule = rule,
                          .width = width,
                          .padded = padded,
                          .threshold = fmax(MIN_THRESHOLD, noise)};
    fisher->slices = cg_doubles(arena, order, width * width);
    fisher->basis = cg_doubles(arena, width, padded);
    fisher->solvers = cg_doubles(arena, order * width, padded);
    fisher->above = cg_doubles(arena, width, width);
    fisher->below = cg_doubles(arena, width, width);
    fisher->stack = cg_doubles(arena, width, cg_padded(order * width));
    fisher->work = cg_doubles(arena, 2 * width, padded);
    fisher->grams = cg_doubles(arena, (order + 1) * width, padded);
    for (size_t q = 0; q < order; q++)
        cg_partial_weights(rule, rule->nodes[q], 1, fisher->upward[q]);
    return arena->status;
}

void cg_fisher_absorb(cg_fisher *fisher, const double *measure)
{
    size_t width = fisher->width, order = (size_t)fisher->rule->order,
           length = cg_padded(order * width);
    memcpy(fisher->above, fisher->below, width * width * sizeof(double));
    for (size_t q = 0; q < order; q++) {
        double root = sqrt(fisher->rule->weights[q] * measure[q]);
        for (size_t row = q * width; row < (q + 1) * width; row++)
            for (size_t c = 0; c < width; c++)
                fisher->stack[c * length + row] = root * fisher->slices[row * width + c];
    }
    fisher->kernels->absorb_row(fisher->below, (int)width, fisher->stack, length, NULL, 1,
                                fisher->stack);
}

static double dot(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

/* Gram-Schmidt on the factor's columns, the constant first and then the largest that is left.
 * Each column carries behind it the mix of scores that it stands for. */
static int whiten(cg_fisher *fisher)
{
    size_t width = fisher->width, length = 2 * width;
    double *columns = fisher->work, constant = fisher->below[0], smallest = 1;
    if (!(constant > 0)) return COPGOF_NOT_FINITE;
    memset(fisher->basis, 0, width * fisher->padded * sizeof(double));
    for (size_t c = 0; c < width; c++) {
        double *column = columns + c * length;
        for (size_t i = 0; i < width; i++) column[i] = fisher->below[i * width + c];
        double scale = 1 / fmax(sqrt(dot(column, column, width)), SCALE_FLOOR * constant);
        if (!(scale > 0)) return COPGOF_NOT_FINITE;
        for (size_t i = 0; i < width; i++) {
            column[i] *= scale;
            column[width + i] = i == c ? scale : 0;
        }
    }
    size_t rank = 0;
    double *pivot = columns;
    for (double norm = 1; norm > fisher->threshold && rank < width; rank++) {
        smallest = norm;
        for (size_t i = 0; i < length; i++) pivot[i] /= norm;
        for (size_t i = 0; i < width; i++)
            fisher->basis[i * fisher->padded + rank] = pivot[width + i];
        double *next = pivot, largest = 0;
        for (double *column = columns; column < columns + width * length; column += length) {
            if (column == pivot) continue;
            double overlap = dot(column, pivot, width);
            for (size_t i = 0; i < length; i++) column[i] -= overlap * pivot[i];
            double size = dot(column, column, width);
            if (size > largest) largest = size, next = column;
        }
        memset(pivot, 0, length * sizeof(double));
        pivot = next;
        norm = sqrt(largest);
    }
    fisher->rank = (int)rank;
    fisher->condition = 1 / (smallest * smallest);
    return COPGOF_OK;
}

/* Out: gram[width][padded], the cross-products of factor * basis. */
static void whitened_gram(cg_fisher *fisher, const double *factor, double *gram)
{
    size_t width = fisher->width, padded = fisher->padded;
    size_t rank = (size_t)fisher->rank;
    double *whitened = fisher->work;
    memset(whitened, 0, width * padded * sizeof(double));
    memset(gram, 0, width * padded * sizeof(double));
    fisher->kernels->multiply(whitened, padded, width, (cg_weights){factor, width, 1},
                              fisher->basis, padded, width, padded);
    fisher->kernels->multiply(gram, padded, rank, (cg_weights){whitened, 1, padded}, whitened,
                              padded, width, padded);
}

/* Solve (above + sum of weights[r] grams[r]) solver = basis', unless that is not positive definite. */
static int solve_node(cg_fisher *fisher, const double *weights, double *solver)
{
    size_t padded = fisher->padded, rank = (size_t)fisher->rank, size = fisher->width * padded;
    double *matrix = fisher->work;
    memcpy(matrix, fisher->grams + (size_t)fisher->rule->order * size, size * sizeof(double));
    fisher->kernels->combine(matrix, rank * padded, fisher->grams, size, fisher->rule->order,
                             weights);
    for (size_t r = 0; r < rank; r++)
        for (size_t c = 0; c < fisher->width; c++)
            solver[r * padded + c] = fisher->basis[c * padded + r];
    return fisher->kernels->eliminate(matrix, solver, rank, padded);
}

int cg_fisher_solve(cg_fisher *fisher, const double *measure)
{
    int status = whiten(fisher);
    if (status) return status;
    const cg_rule *rule = fisher->rule;
    size_t width = fisher->width, order = (size_t)rule->order, size = width * fisher->padded;
    for (size_t q = 0; q < order; q++)
        whitened_gram(fisher, fisher->slices + q * width * width, fisher->grams + q * size);
    whitened_gram(fisher, fisher->above, fisher->grams + order * size);
    for (size_t q = 0; q < order; q++) {
        double weights[CG_MAX_ORDER],
            *solver = fisher->solvers + q * (size_t)fisher->rank * fisher->padded;
        for (size_t r = 0; r < order; r++) weights[r] = fisher->upward[q][r] * measure[r];
        if (solve_node(fisher, weights, solver)) continue;
        /* The panel is too wide for its interpolant. Positive weights give a rough answer,
         * and the error estimate then asks for a finer mesh. */
        for (size_t r = 0; r < order; r++)
            weights[r] = (r >= q ? 1 : 1e-6) * rule->weights[r] * measure[r];
        if (!solve_node(fisher, weights, solver)) return COPGOF_NOT_FINITE;
    }
    return COPGOF_OK;
}

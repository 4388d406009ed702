/* From raw columns to their ranks, and a tied pair's boxes. */
#include <math.h>
#include <string.h>

#include "directions/null_boxes.h"
#include "fit.h"
#include "sample/passes.h"
#include "sample/ties.h"

static double largest_correlation(const cg_data *data)
{
    double largest = 0;
    for (int j = 0; j < data->dim; j++)
        for (int k = 0; k < j; k++)
            largest = fmax(largest, fabs(data->correlations[j * data->dim + k]));
    return largest;
}

static double tie_severity(const cg_data *data)
{
    double displacement = 0, n = (double)data->n;
    for (int j = 0; j < data->dim; j++) {
        const double *logit = data->rank_logit + (size_t)j * data->n;
        for (size_t k = 0; data->ranks[j].most_tied > 1 && k < data->n; k++) {
            double untied = log(((double)k + 1) / (n - (double)k));
            displacement += pow(logit[data->ranks[j].order[k]] - untied, 2);
        }
    }
    return displacement ? cg_tie_severity(n, data->dim, displacement / n, largest_correlation(data))
                        : 0;
}

/* Out: lower[n] and upper[n], the ends of a column's cells. */
static int find_cells(const cg_data *data, size_t column, double *lower, double *upper)
{
    size_t n = data->n;
    cg_arena work = {0};
    ptrdiff_t *first = cg_allocate(&work, n, 2 * sizeof *first);
    double *cdf = cg_doubles(&work, 1, n + 1);
    int status = work.status;
    for (size_t i = 0; !status && i < n; i++) {
        first[i] = (ptrdiff_t)data->ranks[column].below[i];
        first[n + i] = (ptrdiff_t)data->ranks[column].through[i];
        cdf[i + 1] = (double)(i + 1) / (double)n;
    }
    if (!status) {
        cg_column_law law = {n, n, first, first + n, cdf, NULL};
        status = cg_cells_on_ranks(&law, largest_correlation(data), lower, upper);
    }
    cg_release(&work);
    return status;
}

/* The distinct cells of a column that are not points. */
static cg_intervals atoms_among(cg_data *data, size_t column, const double *lower,
                                const double *upper)
{
    double *low = cg_doubles(&data->arena, 1, data->n),
           *high = cg_doubles(&data->arena, 1, data->n);
    cg_intervals atoms = {0, low, high};
    for (size_t k = 0; high && k < data->n; k++) {
        size_t row = data->ranks[column].order[k];
        if (data->ranks[column].below[row] != k || lower[row] == upper[row]) continue;
        low[atoms.count] = lower[row];
        high[atoms.count++] = upper[row];
    }
    return atoms;
}

static int make_boxes(cg_data *data)
{
    size_t n = data->n;
    cg_arena work = {0};
    double *lower = cg_doubles(&work, 2, n), *upper = cg_doubles(&work, 2, n);
    double *log_widths = cg_doubles(&work, 2, n);
    data->box_of_row = cg_allocate(&data->arena, n, sizeof(ptrdiff_t));
    int status = work.status ? work.status : data->arena.status;
    for (size_t j = 0; !status && j < 2; j++) {
        status = find_cells(data, j, lower + j * n, upper + j * n);
        data->boxes.columns[j].atoms = atoms_among(data, j, lower + j * n, upper + j * n);
    }
    if (!status) {
        cg_kernels_for(COPGOF_ISA_BASELINE)->log_widths(2 * n, lower, upper, log_widths);
        for (size_t i = 0; i < 2 * n; i++)
            data->log_widths += lower[i] < upper[i] ? log_widths[i] : 0;
        data->boxes.frame = cg_canonical_frame(n, data->rank_logit);
        data->boxes.modelled_share = 1;
        cg_rows every = {.n = n, .lower = lower, .upper = upper};
        status = cg_merge_boxes(&data->arena, &every, &data->boxes.distinct, data->box_of_row);
    }
    cg_release(&work);
    return status;
}

static int rank_columns(cg_data *data)
{
    size_t n = data->n;
    for (size_t j = 0; j < (size_t)data->dim; j++) {
        data->ranks[j] = cg_rank(&data->arena, n, data->columns + j * n);
        if (data->arena.status) return data->arena.status;
        if (data->ranks[j].most_tied == n) return COPGOF_BAD_ARGUMENT;
        if (data->ranks[j].most_tied > data->most_tied) data->most_tied = data->ranks[j].most_tied;
        cg_rank_logits(data->ranks + j, data->rank_logit + j * n);
    }
    return COPGOF_OK;
}

int cg_data_open(int dim, size_t n, const double *columns, int margins, cg_data *data)
{
    *data = (cg_data){.dim = dim, .n = n};
    if (!columns || dim < 2 || dim > COPGOF_MAX_FAMILY_DIM || n < (size_t)dim + 3)
        return COPGOF_BAD_ARGUMENT;
    size_t width = (size_t)dim;
    double mean[COPGOF_MAX_FAMILY_DIM], deviation[COPGOF_MAX_FAMILY_DIM];
    data->columns = cg_doubles(&data->arena, width, n);
    data->rank_logit = cg_doubles(&data->arena, width, n);
    data->ranks = cg_allocate(&data->arena, width, sizeof(cg_ranks));
    data->correlations = cg_doubles(&data->arena, width, width);
    if (data->arena.status) return data->arena.status;
    for (size_t i = 0; i < width * n; i++)
        if (isnan(data->columns[i] = columns[i])) return COPGOF_NOT_FINITE;
    int status = rank_columns(data);
    if (!status)
        status = cg_summarize(width, n, data->rank_logit, mean, deviation, data->correlations);
    if (status) return status;
    data->tie_severity = tie_severity(data);
    int takes_boxes = dim == 2 && margins == COPGOF_RANKS && largest_correlation(data) < 1;
    return takes_boxes && data->tie_severity > CG_NEGLIGIBLE_TIES ? make_boxes(data) : COPGOF_OK;
}

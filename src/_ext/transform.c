/* The test process W_n. With M(t) the sum of the scores over the strip S(t), its
 * smooth part is the integral of sqrt(c) k' I(t)^-1 M(t). M is a step function,
 * so only the other factors are interpolated in t, and its jumps are exact. */
#include <math.h>
#include <string.h>

#include "bins.h"
#include "fisher.h"
#include "stieltjes.h"

#define MAX_LOG_ATOM 300.0 /* keeps W_n^2 finite when the model all but excludes an observation */

static int in_strip(const cg_integral *integral, size_t i)
{
    int inside = 1;
    for (int j = 0; j < integral->region.dim; j++) {
        double x = integral->sample.logit[(size_t)j * integral->sample.n + i];
        inside &= (x > integral->region.low[j]) & (x <= integral->region.high[j]);
    }
    return inside;
}

/* Out: moments[segment][degree + 1][padded], the integrals of P_r' M over each segment,
 * for the Legendre polynomials P_r of its panel. By parts, these are sums over the jumps. */
static double *integrate_steps(const cg_integral *integral, cg_arena *arena, const cg_partition *partition,
                               int degree)
{
    const copgof_sample *sample = &integral->sample;
    size_t n = sample->n, width = (size_t)integral->field->n_scores + 1, padded = cg_padded(width);
    size_t size = ((size_t)degree + 1) * padded;
    int n_segments = partition->first_segment[partition->n_panels];
    double *moments = cg_doubles(arena, (size_t)n_segments, size);
    if (!moments || !n_segments) return moments;
    double scores[COPGOF_MAX_SCORES + 1] = {0}, above[COPGOF_MAX_SCORES + 1] = {0}, legendre[CG_MAX_ORDER + 1];
    const double *scan = sample->logit + (size_t)(integral->region.dim - 1) * n, *cuts = partition->cuts;
    cg_bins bins;
    cg_bins_build(&bins, n_segments, cuts);
    for (size_t i = 0; i < n; i++) {
        if (!in_strip(integral, i)) continue;
        scores[0] = sample->weights ? sample->weights[i] : 1;
        for (size_t c = 1; c < width; c++) scores[c] = scores[0] * sample->scores[(c - 1) * n + i];
        int s = cg_bin_of(&bins, scan[i]);
        if (s < 0) {
            for (size_t c = 0; c < width; c++) above[c] += scores[c];
            continue;
        }
        const cg_segment *segment = partition->segments + s;
        double share = (scan[i] - cuts[s]) / (cuts[s + 1] - cuts[s]);
        cg_legendre(degree, segment->low + share * (segment->high - segment->low), legendre);
        integral->kernels->multiply(moments + (size_t)s * size, padded, padded, scores, 0, 1, legendre, 1, degree + 1);
    }
    for (int s = n_segments; s--;) {
        double *moment = moments + (size_t)s * size, at_low[CG_MAX_ORDER + 1];
        cg_legendre(degree, partition->segments[s].high, legendre);
        cg_legendre(degree, partition->segments[s].low, at_low);
        for (size_t c = 0; c < width; c++) {
            double below = above[c] + moment[c];
            for (size_t r = 0; r <= (size_t)degree; r++)
                moment[r * padded + c] += above[c] * legendre[r] - below * at_low[r];
            above[c] = below;
        }
    }
    return moments;
}

/* Out: weights[order][rank], the integrals of each node's Lagrange polynomial times the whitened M. */
static void segment_weights(const cg_fisher *fisher, const double *moments, const double *measure, double *work,
                            double *weights)
{
    const cg_rule *rule = fisher->rule;
    size_t padded = fisher->padded, order = (size_t)rule->order, rank = (size_t)fisher->rank;
    size_t columns = cg_padded(order);
    double *whitened = work, *by_score = work + order * padded, *by_node = by_score + order * padded;
    memset(whitened, 0, order * padded * sizeof(double));
    memset(by_node, 0, rank * columns * sizeof(double));
    fisher->kernels->multiply(whitened, padded, padded, fisher->basis, padded, (int)fisher->width,
                              moments + padded, padded, rule->order);
    for (size_t r = 0; r < order; r++)
        for (size_t c = 0; c < rank; c++) by_score[c * order + r] = whitened[r * padded + c];
    fisher->kernels->multiply(by_node, columns, columns, rule->primitive[1], CG_MAX_ORDER, rule->order, by_score,
                              order, fisher->rank);
    for (size_t q = 0; q < order; q++)
        for (size_t c = 0; c < rank; c++) weights[q * rank + c] = measure[q] * by_node[c * columns + q];
}

static int scan_down(const cg_integral *integral, cg_arena *arena, const cg_partition *partitions,
                     const cg_rule *rule, const double *moments, size_t moments_size, double *cells,
                     copgof_report *report)
{
    const cg_kernels *kernels = integral->kernels;
    const cg_partition *partition = partitions + integral->region.dim - 1;
    cg_sweep sweep;
    cg_fisher fisher;
    int status = cg_sweep_open(&sweep, arena, integral->field, kernels, partitions, rule, integral->region.grid, 0.5);
    if (!status) status = cg_fisher_open(&fisher, arena, kernels, rule, sweep.n_columns, integral->field->noise);
    if (status) return status;
    size_t order = (size_t)rule->order, width = fisher.width, stride = sweep.stride;
    double *slices = cg_doubles(arena, order * width, stride), *solved = cg_doubles(arena, order * width, stride);
    double *weights = cg_doubles(arena, 4 * CG_MAX_ORDER, fisher.padded);
    if (arena->status) return arena->status;
    for (int p = partition->n_panels; p--;) {
        int first = partition->first_segment[p], end = partition->first_segment[p + 1];
        const double *measure = sweep.axes[sweep.dim - 1].measure + (size_t)p * order;
        for (size_t q = order; !status && q--;)
            status = cg_sweep_slice(&sweep, (size_t)p * order + q, first < end ? slices + q * width * stride : NULL,
                                    fisher.slices + q * width * width);
        if (status) return status;
        cg_fisher_absorb(&fisher, measure);
        if (first == end) continue; /* M is zero here, or no box reaches this high */
        if ((status = cg_fisher_solve(&fisher, measure))) return status;
        report->condition = fmax(report->condition, fisher.condition);
        if (fisher.rank < report->rank) report->rank = fisher.rank;
        size_t rank = (size_t)fisher.rank;
        memset(solved, 0, order * rank * stride * sizeof(double));
        for (size_t q = 0; q < order; q++)
            kernels->multiply(solved + q * rank * stride, stride, stride, slices + q * width * stride, stride,
                              (int)width, fisher.solvers + q * rank * fisher.padded, fisher.padded, fisher.rank);
        for (int s = first; s < end; s++) {
            segment_weights(&fisher, moments + (size_t)s * moments_size, measure, weights + order * width, weights);
            kernels->combine(cells + (size_t)partition->segments[s].cell * sweep.slice_cells, sweep.slice_cells,
                             solved, stride, (int)(order * rank), weights);
        }
    }
    return COPGOF_OK;
}

static int compensator(const cg_integral *integral, cg_arena *arena, const cg_partition *partitions,
                       const cg_rule *rules, double *const *parts, copgof_report *report)
{
    int degree = rules[1].order, status = COPGOF_OK;
    const double *moments = integrate_steps(integral, arena, partitions + integral->region.dim - 1, degree);
    if (!moments) return arena->status;
    size_t size = ((size_t)degree + 1) * cg_padded((size_t)integral->field->n_scores + 1);
    for (int i = 0; !status && i < 2; i++)
        status = scan_down(integral, arena, partitions, rules + i, moments, size, parts[i], report);
    return status;
}

int copgof_transform(const copgof_field *field, const copgof_sample *sample, double delta, int grid,
                     const copgof_options *options, double *values, copgof_report *report)
{
    if (!(delta >= 1e-100 && delta < 0.5)) return COPGOF_BAD_ARGUMENT;
    double margins[COPGOF_MAX_PROCESS_DIM];
    for (int j = 0; j < COPGOF_MAX_PROCESS_DIM; j++) margins[j] = delta;
    cg_arena arena = {0};
    cg_integral integral;
    int status = cg_integral_open(&integral, &arena, field, sample, margins, margins, grid, options);
    if (!status) {
        cg_region *region = &integral.region;
        size_t n = sample->n;
        double highest = region->low[0];
        for (int j = 0; j < region->dim; j++) region->high[j] = log(2 / delta - 1);
        for (size_t i = 0; i < n; i++) {
            double x = sample->logit[(size_t)(region->dim - 1) * n + i];
            double log_atom = -0.5 * integral.sample.log_density[i];
            if (x > highest && in_strip(&integral, i)) highest = x;
            integral.atoms[i] = exp(log_atom > MAX_LOG_ATOM ? MAX_LOG_ATOM : log_atom);
        }
        region->reach = fmin(region->reach, highest);
        integral.scale = pow(1 - 2 * delta, -0.5 * region->dim) / sqrt(integral.size);
        integral.smooth = compensator;
        status = cg_integral_run(&integral, &arena, values, report);
    }
    cg_release(&arena);
    return status;
}

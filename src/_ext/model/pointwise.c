/* Run a family's kernels at scattered points. Clipping and reflection happen
 * here, so that no family deals with them. */
#include "composed/composed.h"
#include "simd/isa.h"

#define CHUNK CG_CHUNK

static size_t in_whole_vectors(size_t count) { return (count + CG_LANES - 1) / CG_LANES * CG_LANES; }

static void load_features(const copgof_copula *copula, int axis, const double *logit, size_t count,
                          double *features)
{
    double clipped[CHUNK];
    size_t i = 0;
    for (; i < count; i += CG_LANES)
        CG_AT(clipped, i) = copula->sign[axis] * cg_clip_logit(cg_load(logit + i, count - i));
    copula->family->features(copula, i, clipped, features);
}

static double *new_features(const copgof_copula *copula, cg_arena *arena, cg_view *views)
{
    size_t width = (size_t)copula->family->n_features;
    double *features = cg_doubles(arena, (size_t)copula->dim, width * CHUNK);
    for (int j = 0; features && j < copula->dim; j++)
        views[j] = (cg_view){features + (size_t)j * width * CHUNK, width, 1};
    return features;
}

void CG_ISA(cg_gather_scores)(const copgof_copula *copula, size_t count, const double *gradient,
                              size_t gradient_stride, double *scores, size_t stride)
{
    for (int s = 0; s < copula->n_scores; s++)
        for (size_t i = 0; i < count; i++) scores[(size_t)s * stride + i] = 0;
    for (int p = 0; copula->n_scores && p < copula->n_params; p++) {
        if (copula->score_of[p] < 0) continue;
        double *score = scores + (size_t)copula->score_of[p] * stride;
        const double *row = gradient + (size_t)(copula->dim + p) * gradient_stride;
        for (size_t i = 0; i < count; i++) score[i] += row[i];
    }
}

int CG_ISA(cg_evaluate)(const copgof_copula *copula, size_t n, const double *logit, int n_terms,
                        const int *axis, const double *shift, const double *own,
                        double *log_density, double *scores)
{
    cg_arena arena = {0};
    cg_view views[COPGOF_MAX_FAMILY_DIM];
    double *features = new_features(copula, &arena, views), values[CHUNK];
    double *gradient = scores ? cg_doubles(&arena, (size_t)copula->n_slopes, CHUNK) : NULL;
    for (int m = 0; m < n_terms; m++) views[axis[m]].is_held = 0;
    for (size_t start = 0; !arena.status && start < n; start += CHUNK) {
        size_t count = n - start < CHUNK ? n - start : CHUNK;
        for (int j = 0; j < copula->dim; j++)
            load_features(copula, j, logit + (size_t)j * n + start, count,
                          features + (size_t)j * views[j].step * CHUNK);
        copula->family->density(copula, in_whole_vectors(count), views, values, gradient, CHUNK);
        for (size_t i = 0; i < count; i++) log_density[start + i] = values[i];
        if (!scores) continue;
        CG_ISA(cg_gather_scores)(copula, count, gradient, CHUNK, scores + start, n);
        for (int m = 0; m < n_terms; m++) {
            size_t at = (size_t)m * n + start;
            double *score = scores + (size_t)copula->n_scores * n + at;
            const double *slope = gradient + (size_t)axis[m] * CHUNK;
            const double *x = logit + (size_t)axis[m] * n + start;
            double sign = copula->sign[axis[m]];
            /* Past the limit the density is flat, and the score must agree with it. */
            for (size_t i = 0; i < count; i++) {
                double moved = sign * shift[at + i] * slope[i];
                score[i] = own[at + i] + (fabs(x[i]) > COPGOF_LOGIT_LIMIT ? 0 : moved);
            }
        }
    }
    cg_release(&arena);
    return arena.status;
}

int CG_ISA(cg_cdf)(const copgof_copula *copula, size_t n, const double *logit, double *cdf)
{
    cg_arena arena = {0};
    cg_view views[COPGOF_MAX_FAMILY_DIM];
    double *features = new_features(copula, &arena, views), values[CHUNK];
    for (size_t start = 0; features && start < n; start += CHUNK) {
        size_t count = n - start < CHUNK ? n - start : CHUNK;
        for (int j = 0; j < copula->dim; j++)
            load_features(copula, j, logit + (size_t)j * n + start, count,
                          features + (size_t)j * views[j].step * CHUNK);
        copula->family->cdf(copula, in_whole_vectors(count), views, values);
        for (size_t i = 0; i < count; i++) cdf[start + i] = values[i];
    }
    cg_release(&arena);
    return arena.status;
}

/* One axis of a chunk of points, given the axes before it. */
typedef struct {
    const copgof_copula *copula;
    int target;
    size_t count; /* in whole vectors */
    const cg_view *views;
    double *features; /* the target's */
} conditional_axis;

/* Out: the logit of the conditional cdf at x, and its derivative unless slope is NULL. */
static void conditional_logits(const conditional_axis *of, const double *x, double *logit,
                               double *slope)
{
    const cg_family *family = of->copula->family;
    family->features(of->copula, of->count, x, of->features);
    family->conditional(of->copula, of->target, of->count, of->views, logit, slope);
    for (size_t i = 0; i < of->count; i += CG_LANES) {
        cg_v below = v_min(CG_READ(logit, i), V(-1e-300)), above = v_log1mexp(-below);
        CG_AT(logit, i) = below - above;
        if (slope) CG_AT(slope, i) -= below + above;
    }
    for (size_t i = 0; slope && i < of->count; i += CG_LANES) {
        cg_v size = v_abs(CG_READ(x, i)), sum = 1.0 + v_exp(-size);
        CG_AT(slope, i) = v_exp(CG_READ(slope, i) - size) / (sum * sum);
    }
}

/* The search for one vector of quantiles. */
typedef struct {
    cg_v low, high, last, before_last;
    cg_v x, miss, slope; /* at the last point, for the secant */
    cg_mask active;
} bracket;

/* The slope from the last point to this one. Where that is not positive, the one before stands. */
CG_INLINE cg_v secant(bracket *in, cg_v x, cg_v miss)
{
    cg_v run = x - in->x, product = run * (miss - in->miss);
    cg_mask rises = v_less(V(1e-200), product);
    return v_if(rises, product / v_if(rises, run * run, V(1)), in->slope);
}

/* Newton's step, inside a bracket that it shrinks. */
CG_INLINE cg_v step_within(bracket *in, cg_v x, cg_v miss, cg_v slope)
{
    cg_mask short_of = v_less(miss, V(0));
    in->low = v_if(short_of, x, in->low);
    in->high = v_if(short_of, in->high, x);
    cg_v reach = 4.0 + v_abs(x), width = in->high - in->low;
    cg_v step = v_max(v_min(-miss / v_max(slope, V(1e-100)), reach), -reach);
    /* Once the root is bracketed, steps that fail to shrink give way to bisection. */
    cg_v allowed = v_if(v_less(width, V(100)), 0.6 * in->before_last, reach);
    cg_mask safe = v_less(v_abs(step), v_min(width, allowed) + 1e-12);
    step = v_if(safe, step, 0.5 * (in->low + in->high) - x);
    x = v_if(in->active, x + step, x);
    in->before_last = in->last;
    in->last = v_abs(step);
    /* A Newton step from a miss of 1e-7 leaves one of 1e-14. */
    cg_v unsettled = v_if(safe, v_abs(miss) - 1e-7, V(1));
    in->active = v_and(in->active, v_less(V(0), v_min(unsettled, width - 1e-13)));
    return x;
}

/* x holds the first guesses, and gets the quantiles. In logits the curve is close to piecewise
 * linear, so a few steps suffice. Vectors that have settled at either end of the chunk drop out. */
static void conditional_quantiles(conditional_axis of, const double *goal, double *x)
{
    bracket brackets[CHUNK / CG_LANES];
    cg_view views[COPGOF_MAX_FAMILY_DIM];
    const cg_view *whole = of.views;
    cg_v limit = V(COPGOF_LOGIT_LIMIT);
    size_t first = 0, stop = of.count;
    for (size_t i = 0; i < stop; i += CG_LANES)
        brackets[i / CG_LANES] = (bracket){.low = -limit, .high = limit, .last = 2.0 * limit,
                                           .before_last = 2.0 * limit, .active = v_less(V(0), limit)};
    for (int iteration = 0; iteration < 200 && first < stop; iteration++) {
        double found[CHUNK], slope[CHUNK];
        for (int j = 0; j <= of.target; j++) {
            views[j] = whole[j];
            if (j < of.target) views[j].features += first * views[j].step;
        }
        of.views = views, of.count = stop - first;
        /* A cdf that is read from a table does not have quite the density for its slope. */
        int by_secant = iteration && !cg_has_cdf_formula(of.copula);
        conditional_logits(&of, x + first, found + first, by_secant ? NULL : slope + first);
        for (size_t i = first; i < stop; i += CG_LANES) {
            bracket *in = brackets + i / CG_LANES;
            cg_v at = CG_READ(x, i), miss = CG_READ(found, i) - CG_READ(goal, i);
            in->slope = by_secant ? secant(in, at, miss) : CG_READ(slope, i);
            in->x = at, in->miss = miss;
            CG_AT(x, i) = step_within(in, at, miss, in->slope);
        }
        while (first < stop && !v_any(brackets[first / CG_LANES].active)) first += CG_LANES;
        while (first < stop && !v_any(brackets[stop / CG_LANES - 1].active)) stop -= CG_LANES;
    }
}

int CG_ISA(cg_rosenblatt)(const copgof_copula *copula, size_t n, const double *logit, int inverse,
                          double *result)
{
    cg_arena arena = {0};
    cg_view views[COPGOF_MAX_FAMILY_DIM];
    double *features = new_features(copula, &arena, views), given[CHUNK], found[CHUNK];
    for (size_t start = 0; features && start < n; start += CHUNK) {
        size_t count = n - start < CHUNK ? n - start : CHUNK;
        for (int j = 0; j < copula->dim; j++) {
            conditional_axis axis = {copula, j, in_whole_vectors(count), views,
                                     features + (size_t)j * views[j].step * CHUNK};
            size_t at = (size_t)j * n + start;
            for (size_t i = 0; i < count; i += CG_LANES) {
                cg_v x = copula->sign[j] * cg_clip_logit(cg_load(logit + at + i, count - i));
                CG_AT(given, i) = x;
                if (j) x = 0.5 * (x + CG_READ(found, i)); /* a guess, from the last axis */
                CG_AT(found, i) = x;
            }
            if (j && inverse) conditional_quantiles(axis, given, found);
            for (size_t i = 0; i < count; i += CG_LANES)
                CG_AT(found, i) = cg_clip_logit(CG_READ(found, i));
            if (j && !inverse) conditional_logits(&axis, given, found, NULL);
            else if (j + 1 < copula->dim)
                copula->family->features(copula, axis.count, found, axis.features);
            for (size_t i = 0; i < count; i++) result[at + i] = copula->sign[j] * found[i];
        }
    }
    cg_release(&arena);
    return arena.status;
}

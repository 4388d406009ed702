#include "box_likelihood.h"

#include <math.h>
#include <string.h>

#include "base/arena.h"
#include "base/dot.h"
#include "likelihood.h"
#include "link.h"

#define STEP 2e-5 /* a mass has nine digits or so, which leaves its slope about five */

static int log_masses(const cg_box_likelihood *boxes, const double *values, double *found)
{
    const copgof_likelihood *of = &boxes->of;
    copgof_copula *copula = NULL;
    int status = cg_member_new(of, values, 0, &copula);
    if (!status) status = copgof_copula_log_mass(copula, of->n, of->columns, boxes->upper, found);
    copgof_copula_free(copula);
    return status;
}

int cg_box_scores(const cg_box_likelihood *boxes, const double *values, double *scores)
{
    size_t n = boxes->of.n, size = (size_t)boxes->of.size;
    cg_arena arena = {0};
    double *below = cg_doubles(&arena, 1, n), *moved = cg_doubles(&arena, 1, size);
    int status = arena.status;
    for (size_t k = 0; !status && k < size; k++) {
        const copgof_parameter *parameter = boxes->of.parameters + k;
        cg_stride stride = cg_stride_about(parameter, values[k], STEP);
        double *score = scores + k * n;
        memcpy(moved, values, size * sizeof(double));
        moved[k] = stride.high;
        status = log_masses(boxes, moved, score);
        moved[k] = stride.low;
        if (!status) status = log_masses(boxes, moved, below);
        for (size_t i = 0; i < n; i++) score[i] = (score[i] - below[i]) / stride.length;
    }
    cg_release(&arena);
    return status;
}

static void add_up(const cg_box_likelihood *boxes, const double *scores, double *weighted,
                   double *gradient, double *information)
{
    size_t n = boxes->of.n, size = (size_t)boxes->of.size;
    for (size_t j = 0; j < size; j++) {
        gradient[j] = cg_dot(scores + j * n, boxes->counts, n);
        for (size_t i = 0; information && i < n; i++)
            weighted[i] = scores[j * n + i] * boxes->counts[i];
        for (size_t k = 0; information && k <= j; k++)
            information[j * size + k] = information[k * size + j] =
                cg_dot(weighted, scores + k * n, n);
    }
}

static int evaluate(void *context, const double *values, double *loglik, double *gradient,
                    double *information)
{
    const cg_box_likelihood *boxes = context;
    size_t n = boxes->of.n, size = (size_t)boxes->of.size;
    cg_arena arena = {0};
    double *rows = cg_doubles(&arena, 1 + size, n), total = NAN;
    int status = rows ? log_masses(boxes, values, rows) : arena.status;
    if (!status) status = cg_box_scores(boxes, values, rows + n);
    if (!status) {
        total = boxes->offset + cg_dot(rows, boxes->counts, n);
        add_up(boxes, rows + n, rows, gradient, information);
    }
    cg_release(&arena);
    *loglik = !status && isfinite(total + cg_dot(gradient, gradient, size)) ? total : -INFINITY;
    return cg_is_outside_the_model(status) ? COPGOF_OK : status;
}

void cg_box_objective(cg_box_likelihood *boxes, copgof_objective *objective)
{
    double n = 0;
    for (size_t i = 0; i < boxes->of.n; i++) n += boxes->counts[i];
    *objective = (copgof_objective){boxes->of.size, boxes->of.parameters, n, evaluate, boxes};
}

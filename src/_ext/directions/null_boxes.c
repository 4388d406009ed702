#include "null_boxes.h"

#include <math.h>
#include <string.h>

#include "boxes/segments.h"
#include "nodes.h"

/* From this many rows to a box, most modelled boxes coincide, so more of them cost little. */
#define RECURRING 4
/* With 2, a true Clayton copula under 90% censoring is rejected 11% of the time, and with 8, 6%. */
#define LEAST_BLOCKS 8
#define FEWER_IF_ROUGH 8
/* With fewer rows, fewer boxes save less than a second plan would cost. */
#define LEAST_ROWS_IF_ROUGH 700

int cg_merge_boxes(cg_arena *arena, const cg_rows *boxes, cg_rows *merged, ptrdiff_t *place)
{
    size_t n = boxes->n, count = 0;
    cg_arena work = {0};
    double *ends = cg_doubles(&work, 4, n);
    ptrdiff_t *first = cg_allocate(&work, n, sizeof *first);
    int status = work.status;
    if (!status) {
        memcpy(ends, boxes->lower, 2 * n * sizeof(double));
        memcpy(ends + 2 * n, boxes->upper, 2 * n * sizeof(double));
        status = cg_distinct_rows(4, n, ends, &count, first, place);
    }
    double *kept = status ? NULL : cg_doubles(arena, 6, count);
    for (size_t k = 0; kept && k < count; k++) {
        for (size_t end = 0; end < 4; end++)
            kept[end * count + k] = ends[end * n + (size_t)first[k]];
        kept[4 * count + k] = boxes->chance ? boxes->chance[first[k]] : 1;
    }
    for (size_t i = 0; kept && i < n; i++)
        kept[5 * count + (size_t)place[i]] += boxes->weights ? boxes->weights[i] : 1;
    if (kept)
        *merged = (cg_rows){count, kept, kept + 2 * count, kept + 4 * count, kept + 5 * count};
    cg_release(&work);
    return status ? status : arena->status;
}

int cg_has_few_modelled_boxes(const cg_design *design)
{
    return design->boxes && design->slack > 0 && design->n >= LEAST_ROWS_IF_ROUGH;
}

/* A larger sample can test rarer boxes, and needs more. */
static size_t count_blocks(const cg_design *design)
{
    const cg_boxes *data = design->boxes;
    size_t count = design->n < 400 ? LEAST_BLOCKS : design->n < 2000 ? 16 : 64;
    /* Where boxes seldom recur, one that the sample lacks has neighbours that stand in for it. */
    if (data->modelled_share < 1 && data->distinct.n * RECURRING > design->n) count = LEAST_BLOCKS;
    count <<= design->least_level;
    return cg_has_few_modelled_boxes(design) ? count / FEWER_IF_ROUGH + 1 : count;
}

/* One block of the null's points, laid out in the data's frame.
 * In: normal[2][CG_BLOCK], which it overwrites. Out: logit[2][CG_BLOCK] and weight[CG_BLOCK]. */
static int place_points(const cg_design *design, const cg_two_ways *ways, double *normal,
                        double *logit, double *weight)
{
    const cg_frame *frame = &design->boxes->frame;
    double spare[4 * CG_BLOCK];
    for (size_t i = 0; i < 2 * CG_BLOCK; i++)
        normal[i] *= frame->is_mirrored[i / CG_BLOCK] ? -1 : 1;
    if (design->outsider)
        return design->outsider->nodes(design->outsider->context, CG_BLOCK, normal, logit, weight);
    for (size_t i = 0; i < CG_BLOCK; i++) weight[i] = 1;
    for (double *axis = normal; axis < normal + 2 * CG_BLOCK; axis += CG_BLOCK)
        cg_kernels_for(design->isa)
            ->normal_terms(CG_BLOCK, axis, 0, 1, axis, spare, spare + 2 * CG_BLOCK);
    return cg_condition(ways->inverse + frame->order[0], CG_BLOCK, normal, 1, logit);
}

/* Report one block as the data is reported. drawn is [6][n], laid out as a cg_rows. */
static int add_block(const cg_design *design, const cg_two_ways *ways, size_t start, size_t n,
                     double *drawn)
{
    const cg_boxes *data = design->boxes;
    double normal[4 * CG_BLOCK], logit[2 * CG_BLOCK], noise[CG_BLOCK], chance[CG_BLOCK];
    double *least_chance = drawn + 4 * n + start;
    cg_sobol_normals(design->isa, 0, 4, start, CG_BLOCK, normal);
    int status = place_points(design, ways, normal, logit, drawn + 5 * n + start);
    for (size_t axis = 0; !status && axis < 2; axis++) {
        /* An outsider cannot be seen from its second axis. */
        size_t column = design->outsider ? axis : (size_t)data->frame.order[axis];
        const double *mixing = data->mixing[axis], *independent = normal + 2 * CG_BLOCK;
        for (size_t i = 0; data->columns[column].censored.count && i < CG_BLOCK; i++)
            noise[i] = erfc(-(mixing[0] * independent[i] + mixing[1] * independent[CG_BLOCK + i]) /
                            sqrt(2)) /
                       2;
        status =
            cg_coarsen(data->columns + column, CG_BLOCK, logit + axis * CG_BLOCK, noise,
                       drawn + column * n + start, drawn + (2 + column) * n + start, chance, NULL);
        for (size_t i = 0; !status && i < CG_BLOCK; i++)
            least_chance[i] = axis && least_chance[i] < chance[i] ? least_chance[i] : chance[i];
    }
    return status;
}

/* Quasi-random points of the model, reported as the data's are. */
static int draw_modelled(cg_arena *work, const cg_design *design, cg_rows *modelled)
{
    size_t n = count_blocks(design) * CG_BLOCK;
    double *drawn = cg_doubles(work, 6, n);
    ptrdiff_t *place = cg_allocate(work, n, sizeof *place);
    cg_two_ways ways = {0};
    int status = work->status;
    if (!status && !design->outsider) status = cg_two_ways_open(design->model.copula, 1, &ways);
    for (size_t start = 0; !status && start < n; start += CG_BLOCK)
        status = add_block(design, &ways, start, n, drawn);
    cg_two_ways_close(&ways);
    if (status) return status;
    cg_rows all = {n, drawn, drawn + 2 * n, drawn + 4 * n, drawn + 5 * n};
    return cg_merge_boxes(work, &all, modelled, place);
}

/* Copy the boxes into joined[6][n] from start on, with weights that sum to share. */
static void put_boxes(const cg_rows *boxes, double share, size_t start, size_t n, double *joined)
{
    double total = 0;
    for (size_t i = 0; i < boxes->n; i++) total += boxes->weights[i];
    for (size_t i = 0; i < boxes->n; i++) {
        for (size_t j = 0; j < 2; j++) {
            joined[j * n + start + i] = boxes->lower[j * boxes->n + i];
            joined[(2 + j) * n + start + i] = boxes->upper[j * boxes->n + i];
        }
        joined[4 * n + start + i] = boxes->chance[i];
        joined[5 * n + start + i] = boxes->weights[i] * (share / total);
    }
}

int cg_set_null_boxes(cg_arena *arena, cg_design *design)
{
    const cg_boxes *data = design->boxes;
    cg_arena work = {0};
    cg_rows modelled = {0};
    int status = draw_modelled(&work, design, &modelled);
    size_t n_own = data->modelled_share < 1 ? data->distinct.n : 0, n = n_own + modelled.n;
    double *joined = status ? NULL : cg_doubles(arena, 6, n);
    if (joined) {
        if (n_own) put_boxes(&data->distinct, 1 - data->modelled_share, 0, n, joined);
        put_boxes(&modelled, data->modelled_share, n_own, n, joined);
        design->null_boxes = (cg_rows){n, joined, joined + 2 * n, joined + 4 * n, joined + 5 * n};
        design->n_own_boxes = n_own;
    }
    cg_release(&work);
    return status ? status : arena->status;
}

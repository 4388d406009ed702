/* A built-in model over a product grid. Per-axis work is done once. */
#include "simd/isa.h"

typedef struct {
    const copgof_model *model;
    size_t sizes[COPGOF_MAX_PROCESS_DIM]; /* padded */
    double *features[COPGOF_MAX_PROCESS_DIM];
    double *shift[COPGOF_MAX_PROCESS_DIM], *own[COPGOF_MAX_PROCESS_DIM];
    double *repeated, *gradient;
} grid_state;

static int open_grid(void *context, cg_arena *arena, const double *const *nodes,
                     const size_t *sizes, int with_scores, void **opened)
{
    const copgof_model *model = context;
    const copgof_copula *copula = model->copula;
    size_t width = (size_t)copula->family->n_features;
    grid_state *state = *opened = cg_allocate(arena, 1, sizeof *state);
    if (!state) return arena->status;
    state->model = model;
    state->repeated = cg_doubles(arena, (size_t)copula->dim, width * CG_LANES);
    if (with_scores)
        state->gradient = cg_doubles(arena, (size_t)copula->n_slopes, cg_padded(sizes[0]));
    for (int j = 0; j < copula->dim; j++) {
        size_t size = state->sizes[j] = cg_padded(sizes[j]);
        const copgof_margin *margin = with_scores && model->margins ? model->margins + j : NULL;
        size_t n_terms = margin ? (size_t)margin->n_scores : 0;
        double *x = cg_doubles(arena, 1 + width + 2 * n_terms, size);
        if (!x) return arena->status;
        state->features[j] = x + size;
        state->shift[j] = state->features[j] + width * size;
        state->own[j] = state->shift[j] + n_terms * size;
        for (size_t i = 0; i < sizes[j]; i++) x[i] = nodes[j][i];
        if (n_terms && margin->terms(margin->context, size, x, state->shift[j], state->own[j]))
            return COPGOF_CALLBACK_FAILED;
        for (size_t i = 0; i < n_terms * size; i++) state->shift[j][i] *= copula->sign[j];
        for (size_t i = 0; i < size; i++) x[i] *= copula->sign[j];
        copula->family->features(copula, size, x, state->features[j]);
    }
    return COPGOF_OK;
}

static void fill_row(void *opened, const size_t *index, double *row)
{
    grid_state *state = opened;
    const copgof_copula *copula = state->model->copula;
    size_t width = (size_t)copula->family->n_features, length = state->sizes[0];
    cg_view views[COPGOF_MAX_PROCESS_DIM] = {{state->features[0], width, 0}};
    for (int j = 1; j < copula->dim; j++) {
        size_t lane = index[j] % CG_LANES;
        const double *source = state->features[j] + (index[j] - lane) * width + lane;
        double *repeated = state->repeated + (size_t)j * width * CG_LANES;
        for (size_t f = 0; f < width; f++) CG_AT(repeated, f * CG_LANES) = V(source[f * CG_LANES]);
        views[j] = (cg_view){repeated, 0, 0};
    }
    copula->family->density(copula, length, views, row, state->gradient, length);
    if (!state->gradient) return;
    CG_ISA(cg_gather_scores)(copula, length, state->gradient, length, row + length, length);
    double *score = row + (size_t)(1 + copula->n_scores) * length;
    for (int j = 0; state->model->margins && j < copula->dim; j++) {
        const double *slope = state->gradient + (size_t)j * length;
        for (int m = 0; m < state->model->margins[j].n_scores; m++, score += length) {
            const double *shift = state->shift[j] + (size_t)m * state->sizes[j];
            const double *own = state->own[j] + (size_t)m * state->sizes[j];
            cg_v one_own = V(own[j ? index[j] : 0]), one_shift = V(shift[j ? index[j] : 0]);
            for (size_t i = 0; i < length; i += CG_LANES)
                CG_AT(score, i) = j ? one_own + one_shift * CG_READ(slope, i)
                                    : CG_READ(own, i) + CG_READ(shift, i) * CG_READ(slope, i);
        }
    }
}

const struct copgof_tensor_ops CG_ISA(cg_model_rows) = {open_grid, fill_row};

/* The pilot pass: where on each axis does log c vary, and does any mass lie there? */
#include <math.h>

#include "mesh.h"
#include "product_grid.h"
#include "transform/variation.h"

#define FIRST_STEP 1.5
#define RESOLVED 6.0 /* the most variation in one cell of a grid that resolves a ridge */
#define MAX_POINTS 1e6

typedef struct {
    int dim;
    size_t size, count, strides[COPGOF_MAX_PROCESS_DIM];
    double steps[COPGOF_MAX_PROCESS_DIM];
    double *log_density, *log_mass;
} pilot;

static int tabulate(pilot *grid, cg_arena *arena, const copgof_field *field,
                    const cg_region *region)
{
    cg_product product = {.field = field};
    size_t size = grid->size;
    double *nodes = cg_doubles(arena, 2 * (size_t)grid->dim, size);
    if (!nodes) return arena->status;
    double *log_jacobians = nodes + (size_t)grid->dim * size;
    grid->count = 1;
    for (int j = 0; j < grid->dim; j++, grid->count *= size) {
        grid->strides[j] = grid->count;
        grid->steps[j] = (region->high[j] - region->low[j]) / (double)(size - 1);
        product.nodes[j] = nodes + (size_t)j * size;
        product.sizes[j] = size;
        for (size_t i = 0; i < size; i++) {
            double x = nodes[(size_t)j * size + i] = region->low[j] + (double)i * grid->steps[j];
            log_jacobians[(size_t)j * size + i] = -fabs(x) - 2 * log1p(exp(-fabs(x)));
        }
    }
    grid->log_density = cg_doubles(arena, 1, grid->count + CG_PAD); /* a row is written padded */
    grid->log_mass = cg_doubles(arena, 1, grid->count);
    int status = arena->status ? arena->status : cg_product_open(&product, arena, 0);
    for (size_t at = 0; !status && at < grid->count; at += size) {
        size_t index[COPGOF_MAX_PROCESS_DIM] = {0};
        double outer = 0, *row = grid->log_density + at;
        for (int j = 1; j < grid->dim; j++) {
            index[j] = at / grid->strides[j] % size;
            outer += log_jacobians[(size_t)j * size + index[j]];
        }
        status = cg_product_row(&product, index, row);
        for (size_t i = 0; i < size; i++)
            grid->log_mass[at + i] = row[i] + outer + log_jacobians[i];
    }
    return status;
}

static double larger(double a, double b) { return b > a ? b : a; }

/* For each slab across the axis, the largest variation in a cell of a two-dimensional
 * section, discounted by how far the cell's mass falls short of the slab's peak. */
static void profile(const pilot *grid, int axis, double *roughness)
{
    size_t size = grid->size, stride = grid->strides[axis];
    for (size_t slab = 0; slab + 1 < size; slab++) {
        double peak = -INFINITY;
        for (size_t base = slab * stride; base < grid->count; base += stride * size)
            for (size_t at = base; at < base + 2 * stride; at++)
                peak = larger(peak, grid->log_mass[at]);
        for (size_t base = slab * stride; base < grid->count; base += stride * size)
            for (size_t at = base; at < base + stride; at++)
                for (int other = 0; other < grid->dim; other++) {
                    size_t strides[2] = {stride, grid->strides[other]};
                    if (other == axis || at + strides[0] + strides[1] >= grid->count) continue;
                    const double *mass = grid->log_mass + at;
                    double deficit =
                        peak - larger(larger(mass[0], mass[strides[0]]),
                                      larger(mass[strides[1]], mass[strides[0] + strides[1]]));
                    if (!(deficit < 12)) continue;
                    /* In 32 bits, since a wide division costs more than the rest of this loop. */
                    if ((unsigned)at / (unsigned)strides[1] % (unsigned)size == size - 1) continue;
                    double variation =
                        fabs(cg_mixed_difference(grid->log_density + at, 2, strides));
                    double density = variation / (grid->steps[axis] * grid->steps[other]);
                    if (density > roughness[slab] && isfinite(density))
                        roughness[slab] = larger(roughness[slab], density * exp(-0.5 * deficit));
                }
    }
}

int cg_survey_field(cg_survey *survey, cg_arena *arena, const copgof_field *field,
                    const cg_region *region)
{
    double span = 0, most = floor(pow(MAX_POINTS, 1.0 / region->dim));
    for (int j = 0; j < region->dim; j++) span = larger(span, region->high[j] - region->low[j]);
    for (double wanted = 1 + span / FIRST_STEP;;) {
        size_t fours = ((size_t)fmin(fmax(wanted, 4), most) + 3) / 4;
        pilot grid = {.dim = region->dim, .size = 4 * fours};
        cg_arena scratch = {0};
        int status = tabulate(&grid, &scratch, field, region);
        double variation = 0;
        survey->n_steps = grid.size - 1;
        for (int j = 0; !status && j < grid.dim; j++) {
            survey->roughness[j] = cg_doubles(arena, 1, grid.size);
            if ((status = arena->status)) break;
            profile(&grid, j, survey->roughness[j]);
            for (size_t i = 0; i < survey->n_steps; i++)
                variation =
                    larger(variation, survey->roughness[j][i] * grid.steps[j] * grid.steps[j]);
        }
        cg_release(&scratch);
        if (status || variation <= RESOLVED || wanted >= most) return status;
        wanted = (double)grid.size * sqrt(2 * variation / RESOLVED);
    }
}

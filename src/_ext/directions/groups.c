#include "groups.h"

#include <math.h>

#include "shares.h"

#define MOST_FIXED_GROUPS 27
/* A rival closer than this, as the Gaussian is to a t of 1,000 degrees of freedom, would take a
 * million rows to find, and what is left of its direction is mostly numerical error. */
#define LEAST_OF_RIVAL 1e-6
/* Crashes are the usual misfit of several columns, so this gets about a fifth of the level. */
#define SKEWNESS_SHARE 3.0
#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef struct {
    cg_arena *arena;
    const cg_basis *basis;
    const cg_projection *projection;
    cg_group *groups;
    size_t count;
} listing;

/* The rows are these, or if rows is NULL those from first on. */
static cg_group *add(listing *to, const char *name, double share, size_t n_rows, const size_t *rows,
                     size_t first)
{
    cg_group *group = to->groups + to->count++;
    *group = (cg_group){name, 0, share, n_rows, cg_allocate(to->arena, n_rows, sizeof(size_t))};
    for (size_t r = 0; group->rows && r < n_rows; r++) group->rows[r] = rows ? rows[r] : first + r;
    return group;
}

static cg_group *add_signed(listing *to, const char *name, double share, size_t row)
{
    cg_group *group = add(to, name, share, 1, NULL, row);
    group->is_signed = 1;
    return group;
}

/* Under strong dependence ranks blur the smooth terms, so the level moves to the rivals. */
static double smooth_share(const listing *to)
{
    return CG_SMOOTH_SHARE * pow(1.001 - fabs(to->basis->pairs->tau), CG_SMOOTH_POWER);
}

/* A rival that is far from the null is found with little of the level, so the near ones get it. */
static double rival_share(const listing *to, size_t row)
{
    double variance = to->projection->covariance[row * (to->basis->n_terms + 1)];
    return pow(CG_NEAR / fmax(sqrt(variance), CG_NEAR), CG_RIVAL_POWER);
}

static void add_smooth_in_plane(listing *to)
{
    double share = smooth_share(to);
    static const size_t low[] = {CG_SQUARE(1, 1), CG_SQUARE(1, 2), CG_SQUARE(2, 1),
                                 CG_SQUARE(2, 2), CG_SQUARE(1, 3), CG_SQUARE(3, 1)};
    static const size_t odd[] = {CG_RIDGE(0, 1), CG_RIDGE(1, 1), CG_RIDGE(2, 1), CG_RIDGE(0, 3)};
    static const size_t even[] = {CG_RIDGE(0, 2), CG_RIDGE(1, 2), CG_RIDGE(2, 2), CG_RIDGE(0, 4)};
    add(to, "balance of the tails", share * CG_BALANCE_FACTOR, 1, NULL, CG_TAIL_BALANCE);
    add(to, "centre against tails", share, 1, NULL, CG_CENTRE_AGAINST_TAILS);
    add(to, "corners against sides", share, 1, NULL, CG_SQUARE(2, 2));
    add(to, "low-order terms", share, COUNT(low), low, 0);
    add(to, "high-order terms", share * CG_FAINT_FACTOR, 16, NULL, CG_SQUARE(1, 1));
    add(to, "asymmetry", share, COUNT(odd), odd, 0);
    add(to, "width of the ridge", share, COUNT(even), even, 0);
    add(to, "shape of the ridge", share * CG_FAINT_FACTOR, 16, NULL, CG_RIDGE(0, 1));
    add(to, "skew of the ridge", share, 1, NULL, CG_RIDGE(0, 3));
    add_signed(to, "cluster at the low end", share * CG_BLOCK_FACTOR, CG_BLOCKS);
    add_signed(to, "cluster at the high end", share * CG_BLOCK_FACTOR, CG_BLOCKS + 1);
}

/* With no reason to favour one, the other groups beyond the plane have equal shares. */
static void add_smooth_beyond_plane(listing *to)
{
    size_t n_pairs = to->basis->n_pairs, pooled = to->basis->first_pooled;
    add(to, "strength of each pair", 1, n_pairs, NULL, 0);
    add(to, "shape of each pair", 1, 3 * n_pairs, NULL, n_pairs);
    add(to, "terms of each triple", 1, pooled - 4 * n_pairs, NULL, 4 * n_pairs);
    add(to, "pooled terms", 1, CG_POOLED_SKEWNESS - CG_POOLED_STRENGTH, NULL,
        pooled + CG_POOLED_STRENGTH);
    /* With parametric margins that sum would test the margins, and not the copula. */
    if (to->basis->design.sieve)
        add(to, "skewness", SKEWNESS_SHARE, 1, NULL, pooled + CG_POOLED_SKEWNESS);
}

static void add_rivals(listing *to)
{
    const cg_basis *basis = to->basis;
    int in_plane = basis->design.dim == 2;
    for (int r = 0; r < CG_RIVALS; r++) {
        size_t row = basis->first_rival + (size_t)r;
        if (to->projection->covariance[row * (basis->n_terms + 1)] < LEAST_OF_RIVAL) continue;
        double share = rival_share(to, row) * (r == CG_STUDENT ? CG_STUDENT_SHARE : 1);
        add_signed(to, cg_rival_label(r, in_plane ? basis->pairs->tau : 0), in_plane ? share : 1,
                   row);
    }
    if (!in_plane) return;
    double faint = smooth_share(to) * CG_FAINT_FACTOR;
    add_signed(to, "stray points", faint, CG_PLANE_TERMS);
    add_signed(to, "varying strength", CG_VARYING_SHARE, CG_PLANE_TERMS + 1);
    add_signed(to, "steady strength", faint, CG_PLANE_TERMS + 1)->is_signed = -1;
}

size_t cg_groups_for(cg_arena *arena, const cg_basis *basis, const cg_projection *projection,
                     cg_group **groups)
{
    const cg_design *design = &basis->design;
    size_t most = MOST_FIXED_GROUPS + basis->n_terms - basis->first_outward;
    listing to = {arena, basis, projection, cg_allocate(arena, most, sizeof(cg_group)), 0};
    if (!(*groups = to.groups)) return 0;
    if (design->direction.evaluate) {
        add_signed(&to, "direction", 1, 0);
        return to.count;
    }
    (design->dim == 2 ? add_smooth_in_plane : add_smooth_beyond_plane)(&to);
    if (design->with_rivals) add_rivals(&to);
    double total = 0, largest = 0;
    for (size_t g = 0; g < to.count; g++) {
        total += to.groups[g].share;
        largest = fmax(largest, to.groups[g].share);
    }
    for (size_t row = basis->first_outward; row < basis->n_terms; row++)
        add_signed(&to, "beyond the boundary", largest, row);
    /* With nothing estimated, a wrong strength is as likely as all other misfits together. */
    if (!design->n_own_scores)
        add(&to, "strength", total, 1, NULL,
            design->dim == 2 ? CG_SQUARE(1, 1) : basis->first_pooled + CG_POOLED_STRENGTH);
    return arena->status ? 0 : to.count;
}

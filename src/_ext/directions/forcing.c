/* The inner loops of union.c, with a draw in each lane. */
#include "forcing.h"

#include "simd/isa.h"

/* Out: pull[size][CG_LANES], how far each Z moves as the draws move out along this event's radius. */
CG_INLINE void find_pull(const cg_draws *all, const cg_event *own, size_t i, cg_v start,
                         double *pull)
{
    size_t stride = cg_padded(all->size);
    for (size_t m = 0; m < all->size; m++) CG_AT(pull, m * CG_LANES) = V(0);
    for (size_t k = own->first; k < own->first + own->df; k++) {
        cg_v heading = V(1);
        if (!own->is_signed) heading = CG_READ(all->z, k * CG_DRAWS + i) / start;
        for (size_t m = 0; m < all->size; m++)
            CG_AT(pull, m * CG_LANES) += heading * all->joint[k * stride + m];
    }
}

/* Add 1 to held[k] in the lanes where event h holds after step[k]. */
CG_INLINE void count_if_it_holds(const cg_draws *all, size_t h, size_t i, const double *pull,
                                 const cg_v *step, cg_v *held)
{
    const cg_event *other = all->events + h;
    cg_v radius = CG_READ(all->radius, h * CG_DRAWS + i), cross = V(0), square = V(0);
    if (other->is_signed) {
        cg_v slope = CG_READ(pull, other->first * CG_LANES);
        for (size_t k = 0; k < CG_FORCED; k++)
            held[k] += v_if(v_less(V(other->radii[k]), radius + step[k] * slope), V(1), V(0));
        return;
    }
    for (size_t m = other->first; m < other->first + other->df; m++) {
        cg_v slope = CG_READ(pull, m * CG_LANES);
        cross += CG_READ(all->z, m * CG_DRAWS + i) * slope;
        square += slope * slope;
    }
    for (size_t k = 0; k < CG_FORCED; k++) {
        cg_v moved = radius * radius + step[k] * (2.0 * cross + step[k] * square);
        held[k] += v_if(v_less(V(other->radii[k] * other->radii[k]), moved), V(1), V(0));
    }
}

void CG_ISA(cg_force)(const cg_draws *all, size_t g, size_t first, size_t stop, double *pull,
                      double *ratios)
{
    const cg_event *own = all->events + g;
    for (size_t i = first - first % CG_LANES; i < stop; i += CG_LANES) {
        cg_v start = CG_READ(all->radius, g * CG_DRAWS + i), step[CG_FORCED], held[CG_FORCED];
        double is_owned[CG_LANES];
        for (size_t lane = 0; lane < CG_LANES; lane++)
            is_owned[lane] = i + lane >= first && i + lane < stop;
        find_pull(all, own, i, start, pull);
        for (size_t k = 0; k < CG_FORCED; k++) {
            step[k] = CG_READ(own->radii, CG_LEVELS + k * CG_DEPTHS + i % CG_DEPTHS) - start;
            held[k] = V(1);
        }
        for (size_t h = 0; h < all->n_events; h++)
            if (h != g) count_if_it_holds(all, h, i, pull, step, held);
        for (size_t k = 0; k < CG_FORCED; k++) ratios[k] += v_sum(CG_READ(is_owned, 0) / held[k]);
    }
}

double CG_ISA(cg_share_passing)(const cg_draws *all, size_t level)
{
    cg_v count = V(0);
    for (size_t i = 0; i < CG_DRAWS; i += CG_LANES) {
        cg_v furthest = V(-1);
        for (size_t g = 0; g < all->n_events; g++)
            furthest = v_max(furthest,
                             CG_READ(all->radius, g * CG_DRAWS + i) - all->events[g].radii[level]);
        count += v_if(v_less(V(0), furthest), V(1), V(0));
    }
    return v_sum(count) / CG_DRAWS;
}

/* The table through which one instruction set's build is reached. */
#include "isa.h"

#define CG_FAMILY(name) &CG_ISA(cg_family_##name),
static const cg_family *const families[] = {
#include "families/list.h"
    NULL};

const cg_kernels CG_ISA(cg_kernels) = {
    CG_LANES,
    families,
    &CG_ISA(cg_family_composed),
    CG_ISA(cg_devices),
    CG_ISA(cg_each),
    CG_ISA(cg_log_widths),
    CG_ISA(cg_logits_between),
    CG_ISA(cg_evaluate),
    CG_ISA(cg_cdf),
    CG_ISA(cg_rosenblatt),
    &CG_ISA(cg_model_rows),
    CG_ISA(cg_binomial_quantiles),
    CG_ISA(cg_normal_terms),
    CG_ISA(cg_quantiles),
    CG_ISA(cg_hyperbolic),
    CG_ISA(cg_weigh_row),
    CG_ISA(cg_absorb_row),
    CG_ISA(cg_combine),
    CG_ISA(cg_multiply),
    CG_ISA(cg_statistics),
    CG_ISA(cg_accumulate),
    CG_ISA(cg_close_slab),
    CG_ISA(cg_gram_lanes),
    CG_ISA(cg_invert_lanes),
    CG_ISA(cg_weighted_sums),
    CG_ISA(cg_cross_products),
    CG_ISA(cg_ellipse_cdf),
    CG_ISA(cg_force),
    CG_ISA(cg_share_passing),
    &CG_ISA(cg_term_kernels),
};

/* Status messages, the choice of instruction set, and conversion to logits. */
#include <math.h>

#include "simd/kernels.h"

extern const cg_kernels cg_kernels_baseline, cg_kernels_avx2, cg_kernels_avx512;

#ifdef _WIN32 /* where the compiler's own check needs a library that is not linked */
#include <windows.h>
/* PF_AVX2_INSTRUCTIONS_AVAILABLE and PF_AVX512F_INSTRUCTIONS_AVAILABLE, which older headers lack. */
#define HAS_AVX2 IsProcessorFeaturePresent(40)
#define HAS_AVX512 IsProcessorFeaturePresent(41)
#else
#define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define HAS_AVX512 __builtin_cpu_supports("avx512f")
#endif

const cg_kernels *cg_kernels_for(int isa)
{
#ifdef CG_HAVE_AVX512
    if (isa != COPGOF_ISA_BASELINE && isa != COPGOF_ISA_AVX2 && HAS_AVX512) return &cg_kernels_avx512;
#endif
#ifdef CG_HAVE_AVX2
    if (isa != COPGOF_ISA_BASELINE && HAS_AVX2) return &cg_kernels_avx2;
#endif
    (void)isa;
    return &cg_kernels_baseline;
}

int copgof_isa_lanes(int isa) { return cg_kernels_for(isa)->lanes; }

const char *copgof_isa_name(int isa) { return copgof_isa_lanes(isa) > 2 ? "avx2" : "baseline"; }

const char *copgof_status_message(int status)
{
    switch (status) {
    case COPGOF_OK: return "success";
    case COPGOF_BAD_ARGUMENT: return "an argument is missing or out of range";
    case COPGOF_BAD_PARAMETER: return "a parameter lies outside the family's domain";
    case COPGOF_UNKNOWN_FAMILY: return "no built-in family has this name";
    case COPGOF_UNSUPPORTED: return "this is not available in C for such a model";
    case COPGOF_TOO_LARGE: return "the problem's size overflows";
    case COPGOF_NO_MEMORY: return "out of memory";
    case COPGOF_NOT_FINITE: return "a point, density or score is not finite";
    case COPGOF_CALLBACK_FAILED: return "a callback reported failure";
    case COPGOF_NO_MAXIMUM: return "the likelihood has no maximum that could be found";
    case COPGOF_INACCURATE: return "an integral did not reach its accuracy";
    default: return "unknown status";
    }
}

int copgof_logit(size_t n, const double *u, double *logit)
{
    if (!u || !logit) return COPGOF_BAD_ARGUMENT;
    for (size_t i = 0; i < n; i++) {
        if (!(u[i] >= 0 && u[i] <= 1)) return COPGOF_BAD_ARGUMENT;
        logit[i] = fmin(fmax(log(u[i] / (1 - u[i])), -COPGOF_LOGIT_LIMIT), COPGOF_LOGIT_LIMIT);
    }
    return COPGOF_OK;
}

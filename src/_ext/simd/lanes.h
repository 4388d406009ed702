/* cg_v is CG_LANES doubles. The build sets that to 2 for SSE2 and NEON, 4 for AVX2 and 8 for
 * AVX-512. It is 1 outside the kernels, and under a compiler that has no vector types. */
#ifndef CG_LANES_H
#define CG_LANES_H

#include <math.h>
#include <stdint.h>

/* Forced inlining makes a debugging build several times slower to compile, and gains it nothing. */
#if defined(__GNUC__) && (!defined(__OPTIMIZE__) || defined(__SANITIZE_ADDRESS__))
#define CG_INLINE static inline __attribute__((unused))
#elif defined(__GNUC__) || defined(__clang__)
#define CG_INLINE static inline __attribute__((always_inline, unused))
#else
#define CG_INLINE static __forceinline
#endif

#ifndef CG_LANES
#define CG_LANES 1
#endif

#if CG_LANES == 8
#define CG_ISA(name) name##_avx512
#elif CG_LANES == 4
#define CG_ISA(name) name##_avx2
#else
#define CG_ISA(name) name##_baseline
#endif

#if CG_LANES == 1
typedef double cg_v;
typedef int cg_mask;

CG_INLINE cg_v V(double x) { return x; }
CG_INLINE cg_mask v_less(cg_v a, cg_v b) { return a < b; }
CG_INLINE cg_mask v_and(cg_mask a, cg_mask b) { return a && b; }
CG_INLINE int v_any(cg_mask m) { return m; }
CG_INLINE cg_v v_if(cg_mask m, cg_v a, cg_v b) { return m ? a : b; }
CG_INLINE cg_v v_abs(cg_v a) { return fabs(a); }
CG_INLINE cg_v v_sqrt(cg_v a) { return sqrt(a); }
CG_INLINE double v_sum(cg_v a) { return a; }
#else
typedef double cg_v __attribute__((vector_size(8 * CG_LANES), aligned(8), may_alias));
typedef uint64_t cg_bits __attribute__((vector_size(8 * CG_LANES)));
#if CG_LANES == 8
typedef uint8_t cg_mask;
#else
typedef cg_bits cg_mask;
#endif

CG_INLINE cg_v V(double x) { return x - (cg_v){0}; }
CG_INLINE cg_mask v_and(cg_mask a, cg_mask b) { return a & b; }
CG_INLINE cg_v v_abs(cg_v a) { return (cg_v)((cg_bits)a & ~(cg_bits)V(-0.0)); }

CG_INLINE double v_sum(cg_v a)
{
#if CG_LANES == 8
    return ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7]));
#else
    return CG_LANES == 2 ? a[0] + a[1] : (a[0] + a[CG_LANES - 2]) + (a[1] + a[CG_LANES - 1]);
#endif
}

CG_INLINE cg_v v_sqrt(cg_v a)
{
    for (int k = 0; k < CG_LANES; k++) a[k] = sqrt(a[k]);
    return a;
}

/* On x86 the compilers make slow code of these few, so they are spelled as instructions. */
#if CG_LANES == 8
#include <immintrin.h>
#define CG_X86(name) _mm512_##name##_pd
CG_INLINE cg_mask v_less(cg_v a, cg_v b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
CG_INLINE int v_any(cg_mask m) { return m; }
CG_INLINE cg_v v_if(cg_mask m, cg_v a, cg_v b) { return _mm512_mask_blend_pd(m, b, a); }
#elif CG_LANES == 4
#include <immintrin.h>
#define CG_X86(name) _mm256_##name##_pd
CG_INLINE cg_mask v_less(cg_v a, cg_v b) { return (cg_mask)_mm256_cmp_pd(a, b, _CMP_LT_OQ); }
CG_INLINE int v_any(cg_mask m) { return _mm256_movemask_pd((cg_v)m); }
CG_INLINE cg_v v_if(cg_mask m, cg_v a, cg_v b) { return _mm256_blendv_pd(b, a, (cg_v)m); }
#elif defined(__SSE2__)
#include <emmintrin.h>
#define CG_X86(name) _mm_##name##_pd
CG_INLINE cg_mask v_less(cg_v a, cg_v b) { return (cg_mask)_mm_cmplt_pd(a, b); }
CG_INLINE int v_any(cg_mask m) { return _mm_movemask_pd((cg_v)m); }

CG_INLINE cg_v v_if(cg_mask m, cg_v a, cg_v b)
{
    return _mm_or_pd(_mm_and_pd((cg_v)m, a), _mm_andnot_pd((cg_v)m, b));
}
#else
CG_INLINE cg_mask v_less(cg_v a, cg_v b) { return (cg_mask)(a < b); }
CG_INLINE int v_any(cg_mask m) { return (m[0] | m[1]) != 0; }
CG_INLINE cg_v v_if(cg_mask m, cg_v a, cg_v b) { return (cg_v)((m & (cg_bits)a) | (~m & (cg_bits)b)); }
#endif
#endif

/* A NaN in the first argument of v_max or v_min comes through. */
#ifdef CG_X86
CG_INLINE cg_v v_max(cg_v a, cg_v b) { return CG_X86(max)(b, a); }
CG_INLINE cg_v v_min(cg_v a, cg_v b) { return CG_X86(min)(b, a); }
#else
CG_INLINE cg_v v_max(cg_v a, cg_v b) { return v_if(v_less(a, b), b, a); }
CG_INLINE cg_v v_min(cg_v a, cg_v b) { return v_if(v_less(b, a), b, a); }
#endif

#endif

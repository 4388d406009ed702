# The functions of copgof.h for Cython, callable without the GIL. The header documents them.
# Compile with copgof.get_include() on the include path; there is nothing to link.
from copgof._header cimport (
    COPGOF_BAD_ARGUMENT, COPGOF_BAD_PARAMETER, COPGOF_CALLBACK_FAILED, COPGOF_ISA_BASELINE,
    COPGOF_ISA_BEST, COPGOF_NO_MEMORY, COPGOF_NOT_FINITE, COPGOF_OK, COPGOF_TOO_LARGE,
    COPGOF_UNKNOWN_FAMILY, COPGOF_UNSUPPORTED,
    copgof_copula, copgof_field, copgof_margin, copgof_model, copgof_options, copgof_report,
    copgof_sample,
    COPGOF_LINK_ASINH, COPGOF_LINK_ATANH, COPGOF_LINK_LINEAR, COPGOF_LINK_LOG, COPGOF_LINK_RECIPROCAL,
    copgof_likelihood, copgof_link, copgof_objective, copgof_parameter,
    COPGOF_CVM, COPGOF_KS, COPGOF_NO_MAXIMUM, COPGOF_NORMAL_MARGINS, COPGOF_OMNIBUS, COPGOF_RANKS,
    COPGOF_SMOOTH, COPGOF_INACCURATE, copgof_candidate, copgof_fit, copgof_outcome,
)

cdef const char *(*copgof_status_message)(int status) noexcept nogil
cdef const char *(*copgof_isa_name)(int isa) noexcept nogil
cdef int (*copgof_logit)(size_t n, const double *u, double *logit) noexcept nogil
cdef const char *(*copgof_family_name)(int index) noexcept nogil
cdef int (*copgof_copula_new)(
    const char *family, int dim, int n_params, const double *params, const int *score_of,
    const int *flip, int isa, copgof_copula **copula
) noexcept nogil
cdef void (*copgof_copula_free)(copgof_copula *copula) noexcept nogil
cdef int (*copgof_copula_n_scores)(const copgof_copula *copula) noexcept nogil
cdef int (*copgof_copula_evaluate)(
    const copgof_copula *copula, size_t n, const double *logit, int n_terms, const int *axis,
    const double *shift, const double *own, double *log_density, double *scores
) noexcept nogil
cdef int (*copgof_copula_cdf)(
    const copgof_copula *copula, size_t n, const double *logit, double *cdf
) noexcept nogil
cdef int (*copgof_copula_rosenblatt)(
    const copgof_copula *copula, size_t n, const double *logit, int inverse, double *result
) noexcept nogil
cdef copgof_margin (*copgof_normal_margin)(int isa) noexcept nogil
cdef int (*copgof_normal_terms)(
    size_t n, const double *data, double loc, double scale, int isa, double *logit,
    double *shift, double *own, double *loglik
) noexcept nogil
cdef int (*copgof_t_quantile)(
    size_t n, const double *logit, double df, int isa, double *quantile
) noexcept nogil
cdef int (*copgof_maximize)(
    const copgof_objective *objective, double *values, double *loglik, int *settled
) noexcept nogil
cdef int (*copgof_likelihood_objective)(
    copgof_likelihood *likelihood, copgof_objective *objective
) noexcept nogil
cdef int (*copgof_model_field)(copgof_model *model, copgof_field *field) noexcept nogil
cdef int (*copgof_transform)(
    const copgof_field *field, const copgof_sample *sample, double delta, int grid,
    const copgof_options *options, double *values, copgof_report *report
) noexcept nogil
cdef int (*copgof_stieltjes)(
    const copgof_field *field, const copgof_sample *sample, const double *lower,
    const double *upper, int grid, const copgof_options *options, double *values,
    copgof_report *report
) noexcept nogil
cdef int (*copgof_statistics)(
    size_t count, const double *values, double *ks, double *cvm
) noexcept nogil
cdef int (*copgof_empirical_cdf)(
    int dim, size_t n, const double *sample, size_t m, const double *points, double *cdf
) noexcept nogil
cdef int (*copgof_variation)(
    int dim, const size_t *shape, const double *values, double *vitali, double *hardy_krause
) noexcept nogil
cdef int (*copgof_ks_pvalue)(int dim, double ks, double *pvalue) noexcept nogil
cdef int (*copgof_cvm_pvalue)(int dim, double cvm, double *pvalue) noexcept nogil
cdef int (*copgof_fit_new)(
    const char *family, int dim, const int *flip, int margins, size_t n, const double *data,
    int isa, copgof_fit **fit
) noexcept nogil
cdef void (*copgof_fit_free)(copgof_fit *fit) noexcept nogil
cdef const double *(*copgof_fit_estimates)(
    const copgof_fit *fit, int *count, double *loglik
) noexcept nogil
cdef int (*copgof_test)(
    const copgof_fit *fit, int statistic, copgof_outcome *outcome
) noexcept nogil
cdef int (*copgof_copula_log_mass)(
    const copgof_copula *copula, size_t n, const double *lower, const double *upper,
    double *log_mass
) noexcept nogil
cdef int (*copgof_fit_fixing)(
    const char *family, int dim, const int *flip, const double *fixed, int margins, size_t n,
    const double *data, int isa, copgof_fit **fit
) noexcept nogil
cdef int (*copgof_fit_errors)(const copgof_fit *fit, double *errors) noexcept nogil
cdef int (*copgof_compare)(
    size_t n, const double *data, int isa, size_t count, copgof_candidate *candidates,
    size_t *best
) noexcept nogil

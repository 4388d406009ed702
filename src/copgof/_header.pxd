# The types of copgof.h, shared by the binding and by capi.pxd.
cdef extern from "copgof.h" nogil:
    ctypedef enum copgof_status:
        COPGOF_OK
        COPGOF_BAD_ARGUMENT
        COPGOF_BAD_PARAMETER
        COPGOF_UNKNOWN_FAMILY
        COPGOF_UNSUPPORTED
        COPGOF_TOO_LARGE
        COPGOF_NO_MEMORY
        COPGOF_NOT_FINITE
        COPGOF_CALLBACK_FAILED
        COPGOF_NO_MAXIMUM
        COPGOF_INACCURATE

    ctypedef enum copgof_isa:
        COPGOF_ISA_BEST
        COPGOF_ISA_BASELINE

    enum:
        COPGOF_MAX_DIM
        COPGOF_MAX_FAMILY_DIM
        COPGOF_MAX_PROCESS_DIM
        COPGOF_MAX_SCORES

    ctypedef struct copgof_copula

    ctypedef struct copgof_margin:
        int n_scores
        int (*terms)(void *, size_t, const double *, double *, double *) noexcept nogil
        void *context

    ctypedef enum copgof_link_kind:
        COPGOF_LINK_LINEAR
        COPGOF_LINK_LOG
        COPGOF_LINK_ASINH
        COPGOF_LINK_ATANH
        COPGOF_LINK_RECIPROCAL

    ctypedef struct copgof_link:
        int kind
        double origin
        double unit

    ctypedef struct copgof_parameter:
        copgof_link link
        double low
        double high

    ctypedef struct copgof_objective:
        int size
        const copgof_parameter *parameters
        double n
        int (*evaluate)(void *, const double *, double *, double *, double *) noexcept nogil
        void *context

    ctypedef struct copgof_likelihood:
        const char *family
        int dim
        int n_params
        const double *params
        const int *score_of
        const int *flip
        int isa
        size_t n
        const double *columns
        int size
        const copgof_parameter *parameters

    ctypedef struct copgof_field:
        int dim
        int n_scores
        int (*evaluate)(void *, size_t, const double *, double *, double *) noexcept nogil
        void *context
        double noise
        const void *tensor

    ctypedef struct copgof_model:
        const copgof_copula *copula
        const copgof_margin *margins

    ctypedef struct copgof_sample:
        size_t n
        const double *logit
        const double *log_density
        const double *scores
        const double *weights

    ctypedef struct copgof_options:
        double tolerance
        double max_nodes
        int isa

    ctypedef struct copgof_report:
        double error
        double nodes
        double condition
        int rank
        int refinements

    ctypedef struct copgof_fit

    ctypedef enum copgof_margins:
        COPGOF_RANKS
        COPGOF_NORMAL_MARGINS

    ctypedef enum copgof_statistic:
        COPGOF_OMNIBUS
        COPGOF_SMOOTH
        COPGOF_KS
        COPGOF_CVM

    ctypedef struct copgof_outcome:
        double statistic
        double pvalue
        const char *leader
        const char *doubt

    # Renamed, so that a module which cimports capi does not call them unlinked.
    const char *c_status_message "copgof_status_message"(int status)
    const char *c_isa_name "copgof_isa_name"(int isa)
    int c_logit "copgof_logit"(size_t n, const double *u, double *logit)
    const char *c_family_name "copgof_family_name"(int index)
    int c_copula_new "copgof_copula_new"(
        const char *family, int dim, int n_params, const double *params,
        const int *score_of, const int *flip, int isa, copgof_copula **copula
    )
    void c_copula_free "copgof_copula_free"(copgof_copula *copula)
    int c_copula_n_scores "copgof_copula_n_scores"(const copgof_copula *copula)
    int c_copula_evaluate "copgof_copula_evaluate"(
        const copgof_copula *copula, size_t n, const double *logit, int n_terms,
        const int *axis, const double *shift, const double *own, double *log_density,
        double *scores
    )
    int c_copula_cdf "copgof_copula_cdf"(
        const copgof_copula *copula, size_t n, const double *logit, double *cdf
    )
    int c_copula_rosenblatt "copgof_copula_rosenblatt"(
        const copgof_copula *copula, size_t n, const double *logit, int inverse,
        double *result
    )
    copgof_margin c_normal_margin "copgof_normal_margin"(int isa)
    int c_normal_terms "copgof_normal_terms"(
        size_t n, const double *data, double loc, double scale, int isa, double *logit,
        double *shift, double *own, double *loglik
    )
    int c_t_quantile "copgof_t_quantile"(
        size_t n, const double *logit, double df, int isa, double *quantile
    )
    int c_maximize "copgof_maximize"(
        const copgof_objective *objective, double *values, double *loglik, int *settled
    )
    int c_likelihood_objective "copgof_likelihood_objective"(
        copgof_likelihood *likelihood, copgof_objective *objective
    )
    int c_model_field "copgof_model_field"(copgof_model *model, copgof_field *field)
    int c_transform "copgof_transform"(
        const copgof_field *field, const copgof_sample *sample, double delta, int grid,
        const copgof_options *options, double *values, copgof_report *report
    )
    int c_stieltjes "copgof_stieltjes"(
        const copgof_field *field, const copgof_sample *sample, const double *lower,
        const double *upper, int grid, const copgof_options *options, double *values,
        copgof_report *report
    )
    int c_statistics "copgof_statistics"(
        size_t count, const double *values, double *ks, double *cvm
    )
    int c_empirical_cdf "copgof_empirical_cdf"(
        int dim, size_t n, const double *sample, size_t m, const double *points, double *cdf
    )
    int c_variation "copgof_variation"(
        int dim, const size_t *shape, const double *values, double *vitali,
        double *hardy_krause
    )
    int c_ks_pvalue "copgof_ks_pvalue"(int dim, double ks, double *pvalue)
    int c_cvm_pvalue "copgof_cvm_pvalue"(int dim, double cvm, double *pvalue)
    int c_fit_new "copgof_fit_new"(
        const char *family, int dim, const int *flip, int margins, size_t n, const double *data,
        int isa, copgof_fit **fit
    )
    void c_fit_free "copgof_fit_free"(copgof_fit *fit)
    const double *c_fit_estimates "copgof_fit_estimates"(
        const copgof_fit *fit, int *count, double *loglik
    )
    int c_test "copgof_test"(
        const copgof_fit *fit, int statistic, copgof_outcome *outcome
    )
    int c_copula_log_mass "copgof_copula_log_mass"(
        const copgof_copula *copula, size_t n, const double *lower, const double *upper,
        double *log_mass
    )
    int c_fit_fixing "copgof_fit_fixing"(
        const char *family, int dim, const int *flip, const double *fixed, int margins, size_t n,
        const double *data, int isa, copgof_fit **fit
    )
    int c_fit_errors "copgof_fit_errors"(const copgof_fit *fit, double *errors)

    ctypedef struct copgof_candidate:
        const char *family
        int status, n_estimates
        double estimates[3]
        double loglik, aic
        copgof_outcome outcome

    int c_compare "copgof_compare"(
        size_t n, const double *data, int isa, size_t count, copgof_candidate *candidates,
        size_t *best
    )

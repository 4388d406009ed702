# cython: language_level=3
"""Hands the C library to other Cython modules; see capi.pxd."""

from copgof cimport _header

copgof_status_message = _header.c_status_message
copgof_isa_name = _header.c_isa_name
copgof_logit = _header.c_logit
copgof_family_name = _header.c_family_name
copgof_copula_new = _header.c_copula_new
copgof_copula_free = _header.c_copula_free
copgof_copula_n_scores = _header.c_copula_n_scores
copgof_copula_evaluate = _header.c_copula_evaluate
copgof_copula_cdf = _header.c_copula_cdf
copgof_copula_rosenblatt = _header.c_copula_rosenblatt
copgof_normal_margin = _header.c_normal_margin
copgof_normal_terms = _header.c_normal_terms
copgof_t_quantile = _header.c_t_quantile
copgof_maximize = _header.c_maximize
copgof_likelihood_objective = _header.c_likelihood_objective
copgof_model_field = _header.c_model_field
copgof_transform = _header.c_transform
copgof_stieltjes = _header.c_stieltjes
copgof_statistics = _header.c_statistics
copgof_empirical_cdf = _header.c_empirical_cdf
copgof_variation = _header.c_variation
copgof_ks_pvalue = _header.c_ks_pvalue
copgof_cvm_pvalue = _header.c_cvm_pvalue
copgof_fit_new = _header.c_fit_new
copgof_fit_free = _header.c_fit_free
copgof_fit_estimates = _header.c_fit_estimates
copgof_test = _header.c_test
copgof_copula_log_mass = _header.c_copula_log_mass
copgof_fit_fixing = _header.c_fit_fixing
copgof_fit_errors = _header.c_fit_errors
copgof_compare = _header.c_compare

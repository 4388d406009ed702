"""Likelihoods, estimates and their errors."""

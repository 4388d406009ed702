"""The method of Can, Einmahl and Laeven: from the empirical copula process to a Wiener process."""

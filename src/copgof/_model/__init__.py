"""The model as users hold it: a joint law, and a fit, which is one with its uncertainty."""

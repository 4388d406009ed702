"""Slow, literal versions of the product's formulas. They share no code with it."""

"""The default test: sums along directions for a few columns, and pooled sums for many."""

"""The Numba tooling that every package's kernels share."""

"""The vector types beneath the kernels."""

"""The audio that the fit and the benchmarks share."""

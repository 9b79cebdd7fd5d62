"""Fits the points in src/base/thresholds.h."""

"""Fits the weights in src/fitted.cpp."""

"""Fits the weights in src/keys/classifier/weights.cpp."""

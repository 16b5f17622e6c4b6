"""Distances between rows, from coordinates or from a matrix."""

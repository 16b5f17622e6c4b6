"""Distances, and the moves that pick rows as centres."""

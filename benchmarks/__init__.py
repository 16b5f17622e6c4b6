"""Measurements behind docs/benchmarks.md. `python -m benchmarks DATA` reruns them all."""

"""The search for good centres: continuous ones, under a fractional assignment of a coreset."""

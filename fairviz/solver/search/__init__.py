"""The search for good centres: continuous ones on a coreset, and then real ones on all rows."""

"""Fair clustering with no breaches."""

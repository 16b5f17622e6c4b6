"""The search for a solution from end to end, for any instance. Begin at `steps`."""

"""The default method, on the rows themselves. Begin at `policy`, which puts its steps together."""

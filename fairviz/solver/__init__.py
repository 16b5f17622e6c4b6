"""From a `Problem` to a `Result`. Begin at `solve`."""

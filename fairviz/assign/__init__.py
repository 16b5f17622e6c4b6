"""Fair assignment to given centres: prices, the linear program, whole numbers."""

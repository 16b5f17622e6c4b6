"""Fair assignment to given centres with rows split, which gives prices and a lower bound."""

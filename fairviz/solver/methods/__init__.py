"""The methods from end to end: ordinary, refined, tree, optimal, and the rounding baseline."""

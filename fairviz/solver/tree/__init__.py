"""The steps of Dai, Makarychev and Vakilian's algorithm, which `methods.tree` puts together."""

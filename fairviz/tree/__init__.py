"""The algorithm of Dai, Makarychev and Vakilian: consolidate, embed, solve on the tree."""

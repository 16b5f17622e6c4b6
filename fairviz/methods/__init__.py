"""The solvers other than the paper's: ordinary clustering, refined, optimal, and rounding."""

"""The largest problems that the solver accepts. Each is checked before anything is allocated."""

MAX_ROWS = 20_000_000
MAX_FEATURES = 2_000
MAX_GROUPS = 100
MAX_TYPES = 500
MAX_CLUSTERS = 200
# The solver holds one distance for each row and centre.
MAX_ROWS_TIMES_CLUSTERS = 250_000_000
MAX_MATRIX_ROWS = 20_000
MAX_OPTIMAL_ROWS = 100
MAX_TREES = 100
# With weights, counts, sizes, sites or forbidden pairs.
MAX_SITES = 5_000
MAX_ROWS_TIMES_SITES = 50_000_000
MAX_OPTIMAL_PAIRS = MAX_OPTIMAL_ROWS**2
# Newton's method holds the square of this.
MAX_CLUSTERS_TIMES_TALLIES = 4_000
MOST_PEOPLE = 1e18
# The squares of larger numbers overflow when added up, and those of smaller differences vanish.
LARGEST_VALUE, SMALLEST_SPREAD = 1e140, 1e-140
# Rows × candidate centres for a proof, which goes through them all several times.
MAX_PROOF_PAIRS = 100_000**2

"""A lower bound on k-median with any rows or sites as centres, by Lagrangian relaxation.

Give each row a price u, and drop the demand that it is assigned exactly once. A candidate centre c
then takes whichever allowed set of rows suits it, at a *value* of at least

    ρ(c) = λ·b + Σᵢ wᵢ min(0, d(i, c) − uᵢ − λ·gᵢ)

for any multipliers λ ≥ 0 of its constraints Σᵢ wᵢ xᵢ gᵢ ≥ b. No clustering costs less than
Σᵢ wᵢ uᵢ plus the k least values. `ascent` looks for prices that make this large.
"""

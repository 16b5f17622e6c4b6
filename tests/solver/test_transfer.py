import numpy as np

from fairviz.solver.transfer import move_rows


def test_the_rows_that_move_are_those_of_the_type_that_lose_least():
    costs = np.array([[0.0, 0, 4, 0, 0], [9, 2, 5, 7, 0]])
    types, transfers = np.array([0, 0, 0, 0, 1]), np.zeros((2, 2, 2), np.int64)
    transfers[0, 1, 0] = 2
    assert move_rows(costs, types, np.zeros(5, np.int64), transfers).tolist() == [0, 1, 1, 0, 0]

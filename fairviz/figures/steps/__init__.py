"""The pictures of the walk-through. Each draws a `Walk`: one recorded run of the algorithm."""

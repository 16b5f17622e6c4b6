"""What is asked and what is answered: a `Problem` with its rule and limits, and a `Result`."""

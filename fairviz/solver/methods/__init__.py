"""The methods that a user chooses among, and the baselines that they are compared with."""

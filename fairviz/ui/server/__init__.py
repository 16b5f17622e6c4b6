"""Starts the server that the `fairviz` command runs, with the options that keep it private."""

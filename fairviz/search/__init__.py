"""The search for good centres, on a small summary of the rows and with free-moving centres."""

"""The integer program over rows and centres."""

"""What belongs to one browser tab: its state, its cache and its address."""

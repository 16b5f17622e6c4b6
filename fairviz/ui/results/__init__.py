"""What the visitor's settings give, computed as jobs that show their progress."""

"""What a result means, and studies of many results."""

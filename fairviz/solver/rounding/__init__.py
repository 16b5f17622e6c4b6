"""From split rows to whole ones."""

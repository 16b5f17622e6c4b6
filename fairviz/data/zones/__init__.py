"""What connected zones need of the areas: which touch, which holds a site, and outlines."""

"""What would work, where a request cannot be met: `levers` can be loosened, and `search` tries."""

"""Groups, the rules, the exact check, and why a rule cannot be met."""

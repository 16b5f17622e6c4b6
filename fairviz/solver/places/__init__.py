"""Whole areas under a rule, size limits, sites and forbidden pairs: generalised assignment."""

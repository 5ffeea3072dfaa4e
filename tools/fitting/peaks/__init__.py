"""Fit and score the network that finds P1, P2 and P3."""

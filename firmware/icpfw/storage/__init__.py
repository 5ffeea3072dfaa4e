"""Scenarios and settings as the board holds them, in memory and in flash."""

"""A user's classifier in C: built for this computer and for a Cortex-M0+, measured, and packed for a board."""

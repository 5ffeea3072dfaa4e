"""A run's way from its feed to the pins, the classifier and the stream."""

"""Take a run's samples from its feed to the pins, the classifier and the stream."""

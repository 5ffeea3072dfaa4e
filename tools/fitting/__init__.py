"""Programs that fit the pulse tables and the peak finder to real pulses."""

"""Drivers for a browser, the emulated Pico and ngspice, which tests and studies share."""

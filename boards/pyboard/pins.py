"""The pyboard's pins, by the chip's names. The comments give the labels on the board."""

SPI_BUS = 2  # Clock on Y6, data on Y8.
SELECT_ICP = "B12"  # Y5
SELECT_ABP = "B9"  # Y4
SYNC = "B8"  # Y3
INPUT = "A0"  # X1
ADC = "C0"  # X19
LED = 2  # Green. The red one shows writes to flash.

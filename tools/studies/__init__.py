"""Programs that measure the accuracy figures in the manual."""

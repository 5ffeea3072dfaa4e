"""Programs that write the generated files which icpsim ships."""

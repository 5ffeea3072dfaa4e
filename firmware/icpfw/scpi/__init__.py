"""The command language: the host's lines, their syntax, the table of commands and the error queue."""

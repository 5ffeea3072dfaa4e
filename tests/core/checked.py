"""Flags for the tests' builds of the core, which check more than a released build does."""

INVARIANTS = ["-include", "assert.h", "-DICP_ASSERT=assert"]
SANITIZED = [*INVARIANTS, "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]

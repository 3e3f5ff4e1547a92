"""The tests, in the same folders as the code. The modules here are their shared tools."""

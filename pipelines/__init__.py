"""One script per stage, the list of stages and the command line."""

"""What differs between two studies, or between two runs of one."""

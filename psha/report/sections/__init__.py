"""The sections of a study's report. Each yields its tables and figures."""

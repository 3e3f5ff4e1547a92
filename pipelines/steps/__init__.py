"""What the stage scripts do between settings, tables and science: a folder for each subject."""

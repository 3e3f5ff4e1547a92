"""The SQL that psha runs: migrations, stage steps, views and ready-made queries."""

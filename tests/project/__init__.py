"""The project as a whole: its manual, layout, released surface and wheel."""

-- The one row is the year of the catalogue's first event.
SELECT year(min(time)) FROM origins;

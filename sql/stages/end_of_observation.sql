-- The one row is the end of a catalogue's coverage.
SELECT max(time) FROM reports WHERE source = $source;

-- The one row counts the events that were revised in any way.
SELECT count(DISTINCT subject) FROM history.changes WHERE change IN ('relocated', 'magnitude');

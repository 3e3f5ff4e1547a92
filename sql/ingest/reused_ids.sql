-- The one row counts the ids that dated rows give to different earthquakes, and names one.
SELECT count(DISTINCT (source, id)), min(source || ':' || id)
FROM report_versions
WHERE updated NOT NULL AND starts_with(report_id, source || ':' || id || '@');

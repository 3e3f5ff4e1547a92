-- One row is a report, with its catalogue's priority and its largest magnitude.
SELECT
    report_id, time, time_precision, lon, lat, centroid, agency, path,
    list_max([m.value FOR m IN magnitudes]) AS magnitude,
    list_position($sources, source) AS source_rank
FROM report_versions
WHERE status = 'current'
ORDER BY time, report_id;

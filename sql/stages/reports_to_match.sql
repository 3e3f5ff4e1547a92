-- One row is a report, with its catalogue's priority and its largest magnitude.
WITH sizes AS (
    SELECT report_id, max(value) AS magnitude FROM report_magnitudes GROUP BY report_id
)
SELECT
    report_id, time, lon, lat, magnitude,
    list_position($sources, source) AS source_rank, centroid
FROM reports LEFT JOIN sizes USING (report_id)
ORDER BY time, report_id;

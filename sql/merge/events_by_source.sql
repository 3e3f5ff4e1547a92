-- One row is an event as one catalogue times it, to the minute or better, with all that report it.
SELECT
    source, event_id, epoch(time) AS seconds, lon, lat, coalesce(magnitudes[1].value, 0) AS magnitude,
    bit_or(1::BIGINT << least(list_position($sources, source), 62)) OVER (PARTITION BY event_id) AS reported_by
FROM event_reports JOIN report_versions USING (report_id)
WHERE status = 'current' AND time_precision IN ('second', 'minute')
ORDER BY time, report_id;

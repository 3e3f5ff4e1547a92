-- One row is an earthquake whose accelerograms refresh asks for: any since $start, or with no start,
-- one that came with a download and that none of the study's own files has.
SELECT event_id, time, lon, lat, mw
FROM catalogue
WHERE mw >= $mw AND coalesce(time >= $start::DATE, event_id NOT IN (
    SELECT event_id FROM event_reports JOIN report_versions USING (report_id)
    WHERE NOT starts_with(path, 'downloads/') AND event_id NOT NULL
))
ORDER BY time DESC;

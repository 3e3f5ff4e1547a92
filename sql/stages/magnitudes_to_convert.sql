-- One row is a magnitude reported for an event, best catalogue first.
SELECT event_id, report_id, scale, value
FROM event_reports JOIN reports USING (report_id) JOIN report_magnitudes USING (report_id)
ORDER BY list_position($sources, source), report_id, scale, value;

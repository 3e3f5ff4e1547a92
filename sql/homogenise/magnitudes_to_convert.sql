-- One row is a magnitude reported for an event: the best catalogue's first, its preferred one first.
SELECT event_id, report_id, source, m.agency, scale AS spelling, value
FROM event_reports JOIN reports USING (report_id) JOIN report_magnitudes m USING (report_id)
ORDER BY list_position($sources, source), report_id, rank;

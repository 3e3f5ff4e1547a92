-- One row is the time of an event: of those that a catalogue reports, or of all if none is named.
SELECT time FROM origins
WHERE $source IS NULL OR event_id IN (SELECT event_id FROM event_reports JOIN reports USING (report_id) WHERE source = $source)
ORDER BY time;

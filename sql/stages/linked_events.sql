-- One row is a report, with what the catalogue says of its event.
SELECT report_id, event_id, time, lon, lat, depth_km, mw, regime
FROM event_reports JOIN catalogue USING (event_id)
WHERE list_contains($report_ids::VARCHAR[], report_id);

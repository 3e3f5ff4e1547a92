-- One row is an event with a moment tensor and another magnitude.
SELECT event_id, mw_tensor, mb, ms, ml, mc FROM event_magnitudes
WHERE mw_tensor NOT NULL AND coalesce(mb, ms, ml, mc) NOT NULL
ORDER BY event_id;

-- One row is an event with a moment tensor, and its other magnitudes.
SELECT event_id, mw_tensor, mb, ms, ml, mc FROM event_magnitudes WHERE mw_tensor IS NOT NULL ORDER BY event_id;

-- One row is a mainshock's share in a zone, from before the end of observation.
SELECT time, lon, lat, depth_km, depth_fixed, mw, zone, share
FROM zone_events
WHERE is_mainshock AND zone NOT NULL AND time <= (SELECT end_time FROM observation)
ORDER BY event_id, regime;

-- The twenty largest earthquakes.
SELECT event_id, time, lon, lat, depth_km, mw, regime, is_mainshock, place
FROM catalogue
ORDER BY mw DESC, time
LIMIT 20;

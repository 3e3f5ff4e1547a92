-- The fifty latest earthquakes.
SELECT event_id, time, lon, lat, depth_km, mw, regime, place FROM catalogue ORDER BY time DESC LIMIT 50;

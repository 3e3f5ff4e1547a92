-- The five largest mainshocks within 50 km of each named site.
SELECT name, event_id, time, mw, depth_km, regime, round(distance_km(s.lon, s.lat, m.lon, m.lat)) AS km
FROM sites s, mainshocks m
WHERE name NOT NULL AND km <= 50
QUALIFY row_number() OVER (PARTITION BY name ORDER BY mw DESC, time) <= 5
ORDER BY site_id, mw DESC, time;

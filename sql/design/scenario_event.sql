-- One row is the earthquake with this id: the catalogue's, or else a flatfile's own.
WITH recorded AS (
    SELECT event_lon AS lon, event_lat AS lat, depth_km, mw, regime, rake_deg
    FROM flatfile WHERE event_id = $event ORDER BY ALL LIMIT 1
)
SELECT * EXCLUDE (priority) FROM (
    SELECT 1 AS priority, lon, lat, depth_km, mw, regime, (SELECT rake_deg FROM recorded) AS rake_deg
    FROM catalogue JOIN event_reports USING (event_id) WHERE report_id = $event
    UNION ALL
    SELECT 2, * FROM recorded
) ORDER BY priority LIMIT 1;

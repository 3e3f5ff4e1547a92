-- One row is an event's share in a zone, with the error of magnitude that the rates must allow for.
-- A converted Mw is nearer a mean than a noisy reading, so by default its sigma is not counted.
-- Those after the end of observation are here too, so that one answer serves a forecast's earlier end.
SELECT
    c.time, c.lon, c.lat, c.mw, zone, share, c.depth_fixed, is_mainshock, c.mw_rule, coalesce(r.agency, r.source) AS author,
    if($errors = 'all' OR ($errors = 'measured' AND formula = 'm'), coalesce(c.mw_sigma, 0), 0) AS error
FROM zone_events c LEFT JOIN mw_rules ON rule = c.mw_rule
JOIN event_mw USING (event_id) LEFT JOIN reports r USING (report_id)
WHERE zone NOT NULL AND is_mainshock NOT NULL
ORDER BY c.time, event_id, zone;

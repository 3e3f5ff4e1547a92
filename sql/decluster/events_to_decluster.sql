-- One row is an event that has an Mw.
SELECT event_id, time, lon, lat, mw, regime,
    event_id IN (SELECT event_id FROM overrides WHERE action = 'mainshock' AND event_id NOT NULL) AS protected
FROM origins JOIN event_mw USING (event_id) JOIN event_regimes USING (event_id)
WHERE mw IS NOT NULL
ORDER BY time, event_id;

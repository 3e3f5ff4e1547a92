-- One row is an event, with any regime that the analyst gave it.
SELECT
    event_id, lon, lat, depth_km, depth_fixed, strike_deg, dip_deg, rake_deg, mw,
    (SELECT max(value) FROM overrides v WHERE v.event_id = o.event_id AND action = 'regime') AS override
FROM origins o LEFT JOIN event_mw USING (event_id)
ORDER BY time, event_id;

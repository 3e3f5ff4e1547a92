-- One row is an earthquake.
CREATE OR REPLACE VIEW catalogue AS
SELECT
    event_id,  -- The id of its preferred report
    time,  -- Origin time, UTC
    lon,  -- Degrees east
    lat,  -- Degrees north
    depth_km,  -- Depth
    depth_fixed,  -- True if no report measures the depth
    mw,  -- Moment magnitude, null if no rule applies
    mw_sigma,  -- Its standard deviation
    mw_rule,  -- Rule that gave it
    regime,  -- crust, interface, inslab or outer_rise
    zone,  -- Zone that collects it
    cluster_id,  -- Its mainshock's event id
    is_mainshock,  -- True for a mainshock or an isolated event, null with no Mw
    place  -- Place
FROM origins
LEFT JOIN event_mw USING (event_id)
LEFT JOIN event_regimes USING (event_id)
LEFT JOIN event_clusters USING (event_id)
ORDER BY time, event_id;

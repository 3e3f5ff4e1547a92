-- An event in doubt takes its likeliest regime, and any other the one that the rule gave.
INSERT INTO event_regimes BY NAME
WITH likeliest AS (
    FROM regime_shares QUALIFY row_number() OVER (PARTITION BY event_id ORDER BY share DESC, regime) = 1
)
SELECT
    event_id, coalesce(l.regime, r.regime) AS regime, if(l.regime IS NULL, r.zone::VARCHAR, l.zone) AS zone,
    if(l.regime IS NULL, reason, 'default depth: its likeliest regime') AS reason,
    round(slab_depth_km, 1) AS slab_depth_km, coalesce(l.assumed_depth_km, r.assumed_depth_km) AS assumed_depth_km,
    coalesce(share, 1) AS chance
FROM ruled r LEFT JOIN likeliest l USING (event_id);

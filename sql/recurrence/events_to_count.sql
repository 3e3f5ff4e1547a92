-- One row is an event in a zone, with the error of magnitude that the rates must allow for.
-- A converted Mw is nearer a mean than a noisy reading, so by default its sigma is not counted.
SELECT
    time, c.mw, zone, depth_fixed, is_mainshock,
    if($errors = 'all' OR ($errors = 'measured' AND formula = 'm'), coalesce(c.mw_sigma, 0), 0) AS error
FROM catalogue c LEFT JOIN mw_rules ON rule = mw_rule
WHERE zone NOT NULL AND is_mainshock NOT NULL AND time <= (SELECT end_time FROM observation)
ORDER BY time, event_id;

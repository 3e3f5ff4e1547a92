-- Each zone's mainshocks, and the share whose depth is a default.
SELECT zone, count(*) AS mainshocks, count(*) FILTER (mw >= 5) AS from_mw_5, max(mw) AS largest,
    round(avg(depth_fixed::INTEGER) FILTER (mw >= 5), 2) AS default_depth_share
FROM catalogue WHERE is_mainshock GROUP BY zone ORDER BY zone;

-- One row is a kind of event that the rates leave out or guess at, with its ids and its share.
-- $least, the lowest of all thresholds, keeps the many small events out of the joins.
WITH regional AS (
    SELECT start_year, min(mw_min) AS mw_min FROM completeness GROUP BY start_year
),
large_enough AS (
    SELECT event_id, CASE
        WHEN time > (SELECT end_time FROM observation) THEN 'mainshocks after the end of observation, left out'
        WHEN e.zone IS NULL THEN 'mainshocks in no zone, left out'
        WHEN depth_fixed THEN 'mainshocks with no measured depth, shared among the regimes'
    END AS what
    FROM catalogue e
    ASOF LEFT JOIN completeness own ON e.zone = own.zone AND year(e.time) >= own.start_year
    ASOF LEFT JOIN regional ON year(e.time) >= regional.start_year
    WHERE is_mainshock AND mw >= $least - 0.05 AND mw >= if(e.zone IS NULL, regional.mw_min, own.mw_min) - 0.05
)
SELECT what, list(event_id), count(*) / (SELECT count(*) FROM large_enough), 'the mainshocks large enough to count'
FROM large_enough WHERE what NOT NULL GROUP BY what;

-- The one row, if any, counts the mainshocks that only the end of observation keeps out of the rates,
-- if they are many or large. The table of assumptions has them in any case.
-- $least, the lowest of all thresholds, keeps the many small events out of the joins.
WITH large_enough AS (
    SELECT m.mw, m.time > c.end_time AS is_later
    FROM mainshocks m ASOF JOIN completeness c ON m.zone = c.zone AND year(m.time) >= c.start_year
    WHERE m.mw >= $least - 0.05 AND m.mw >= c.mw_min - 0.05
)
SELECT end_time, source, count(*) FILTER (is_later) AS later, max(mw) FILTER (is_later), avg(is_later::INTEGER)
FROM observation, large_enough
GROUP BY end_time, source
HAVING avg(is_later::INTEGER) > 0.05 OR max(mw) FILTER (is_later) >= 6.5;

-- One row is a kind of change, its cases with the largest first, and the count of revised events.
SELECT
    change, list(detail ORDER BY if(change = 'hazard', 0, greatest(before, after)) DESC, subject),
    (SELECT count(DISTINCT subject) FROM history.changes WHERE change IN ('relocated', 'magnitude'))
FROM history.changes
GROUP BY change
ORDER BY change = 'hazard', change;

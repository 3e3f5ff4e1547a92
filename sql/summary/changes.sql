-- One row is a kind of change, causes first, with its cases: the largest earthquake first, and PGA before the rest.
SELECT change, list(detail ORDER BY if(change LIKE '%hazard', 0, greatest(before, after)) DESC, subject)
FROM history.changes
GROUP BY change
ORDER BY list_position(['version', 'file', 'setting', 'observation'], change), change LIKE '%hazard', change;

-- One row is what a stage read in its latest run, and in its last before the previous comparison.
WITH compared AS (SELECT max(run) AS last FROM runs WHERE stage = 'changes')
SELECT arg_max((settings, checksums), run) FILTER (run < last) AS before, arg_max((settings, checksums), run) AS now
FROM runs, compared
WHERE last NOT NULL AND stage NOT IN ('changes', 'compare', 'report')
GROUP BY stage;

-- One row is a stage's settings as they were at a run.
SELECT arg_max(settings, run) FROM runs WHERE run <= $run AND stage NOT IN ('changes', 'report') GROUP BY stage ORDER BY stage;

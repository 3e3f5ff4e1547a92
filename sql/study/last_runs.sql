-- One row is a stage's latest run.
SELECT stage, started, seconds, rows, checksums
FROM runs
QUALIFY run = max(run) OVER (PARTITION BY stage);

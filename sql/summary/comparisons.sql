-- The one row counts the runs that reached the stage changes.
SELECT count(*) FROM runs WHERE stage = 'changes';

-- One row is a run that went as far as saying what had changed.
SELECT run, started FROM runs WHERE stage = 'changes' ORDER BY run;

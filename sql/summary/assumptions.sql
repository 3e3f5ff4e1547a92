-- One row is an assumption that bears on a hundredth of a result or more.
SELECT what, count, share, share_of FROM assumptions WHERE share >= 0.01 AND list_contains($fresh, stage) ORDER BY share DESC, what;

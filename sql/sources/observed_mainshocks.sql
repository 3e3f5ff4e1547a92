-- One row is a mainshock from before the end of observation.
FROM catalogue WHERE is_mainshock AND time <= (SELECT end_time FROM observation) ORDER BY ALL;

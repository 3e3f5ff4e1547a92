-- One row is an observed mainshock that no zone collects, the largest first.
FROM mainshocks
WHERE zone IS NULL AND mw >= $mw AND time <= (SELECT end_time FROM observation)
ORDER BY mw DESC, event_id;

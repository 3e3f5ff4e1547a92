-- One row is a point on a conversion, as it was applied.
SELECT DISTINCT scale, mw_rule, value, mw FROM event_mw WHERE scale IS NOT NULL ORDER BY ALL;

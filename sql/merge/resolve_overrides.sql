-- One row is a line of overrides.csv, with its reports under today's ids; null where there is none.
WITH names AS (
    SELECT name, if(count(*) = 1, min(report_id), max(report_id) FILTER (report_id = name)) AS report_id
    FROM report_names
    WHERE name IN (SELECT report_id FROM lines UNION SELECT value FROM lines)
    GROUP BY name
)
SELECT lines.*, own.report_id AS report, other.report_id AS other
FROM lines
LEFT JOIN names own ON own.name = lines.report_id
LEFT JOIN names other ON other.name = lines.value
ORDER BY line;

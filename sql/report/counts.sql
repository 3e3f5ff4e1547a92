-- One row is a catalogue, from its rows to the mainshocks whose origin it gave.
WITH files AS (
    SELECT source, sum(rows_read)::INT AS rows_read, sum(rows_rejected)::INT AS rejected FROM raw_files GROUP BY ALL
), fates AS (
    SELECT source, count(*) AS reports, count(*) FILTER (NOT preferred) AS merged,
        count(*) FILTER (preferred) AS events, count(*) FILTER (preferred AND mw IS NULL) AS no_mw,
        count(*) FILTER (preferred AND mw IS NOT NULL AND NOT is_mainshock) AS removed,
        count(*) FILTER (preferred AND is_mainshock) AS mainshocks
    FROM reports LEFT JOIN event_reports USING (report_id) LEFT JOIN catalogue USING (event_id) GROUP BY ALL
)
FROM files LEFT JOIN fates USING (source) ORDER BY source;

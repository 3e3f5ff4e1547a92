-- One row is a scale, the events that have it at best and no Mw, and their largest magnitude.
WITH lacking AS (
    SELECT arg_max(coalesce(scale, 'with no scale'), (value, scale)) AS scale, max(value) AS value
    FROM event_reports ANTI JOIN event_mw USING (event_id) LEFT JOIN report_magnitudes USING (report_id)
    GROUP BY event_id
)
SELECT if(value IS NULL, 'with no magnitude', scale), count(*) AS events, max(value)
FROM lacking
GROUP BY 1
ORDER BY events DESC, 1;

-- Each catalogue's period, and how much of it another catalogue confirms.
WITH shared AS (
    SELECT source, time, count(DISTINCT source) OVER (PARTITION BY event_id) > 1 AS confirmed
    FROM reports JOIN event_reports USING (report_id)
)
SELECT source, count(*) AS reports, min(time) AS first, max(time) AS last, round(avg(confirmed::INTEGER), 4) AS confirmed
FROM shared GROUP BY source ORDER BY source;

-- The one row counts reports whose versions differ with no date to order them, and names one.
SELECT count(*), min(report_id) FROM (
    SELECT report_id
    FROM report_versions
    WHERE report_id IN (SELECT report_id FROM report_versions WHERE status = 'superseded')
    GROUP BY report_id
    HAVING count(updated) = 0 AND count(DISTINCT (time, lon, lat, depth_km, magnitudes)) > 1
);

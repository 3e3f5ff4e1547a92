-- Reports whose solution has changed or been withdrawn, version by version.
SELECT report_id, status, updated, time, lon, lat, depth_km, magnitudes[1].value AS magnitude, path
FROM report_versions
QUALIFY count(DISTINCT (time, lon, lat, depth_km, magnitudes[1].value)) OVER (PARTITION BY report_id) > 1 OR status = 'withdrawn'
ORDER BY report_id, updated NULLS FIRST;

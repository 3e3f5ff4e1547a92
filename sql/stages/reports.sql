-- One row is a report: the latest revision of each id.
CREATE TEMP TABLE latest AS
SELECT source || ':' || id AS report_id, *
FROM parsed
QUALIFY row_number() OVER (PARTITION BY source, id ORDER BY updated DESC, path DESC, line DESC) = 1;

INSERT INTO reports BY NAME
SELECT
    report_id, source, agency, time, lon, lat, depth_km, place, path, line,
    depth_km IS NULL OR depth_km IN (0, 10, 15, 33, 35) AS depth_fixed
FROM latest;

INSERT INTO report_magnitudes
SELECT report_id, mag_type, mag, NULL FROM latest WHERE mag IS NOT NULL;

DROP TABLE latest;

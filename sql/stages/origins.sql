-- One row is an event inside the region, with the origin of its best report.
CREATE TEMP TABLE members AS
SELECT
    first(report_id) OVER (PARTITION BY event ORDER BY centroid, depth_fixed, source_rank) AS event_id,
    reports.*
FROM matched JOIN reports USING (report_id);

INSERT INTO origins
SELECT event_id, time, lon, lat, depth_km, depth_fixed, place
FROM members
WHERE report_id = event_id AND lon BETWEEN $west AND $east AND lat BETWEEN $south AND $north;

INSERT INTO event_reports
SELECT
    event_id, report_id, report_id = event_id,
    epoch(m.time - o.time), distance_km(m.lon, m.lat, o.lon, o.lat)
FROM members m JOIN origins o USING (event_id);

DROP TABLE members;

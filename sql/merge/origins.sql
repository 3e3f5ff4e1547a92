-- One row is an event inside the region. Its origin is a hypocentre before a centroid, a measured
-- depth before a default, and then that of the first catalogue.
CREATE TEMP TABLE members AS
SELECT
    report_id, source_rank, matched_by, misfit, time, lon, lat, depth_km, depth_fixed, strike_deg, dip_deg, rake_deg, place,
    row_number() OVER best AS place_in_event,
    first(report_id) OVER best AS event_id
FROM matched JOIN reports USING (report_id)
WINDOW best AS (PARTITION BY event ORDER BY centroid, depth_fixed, time_precision <> 'second', source_rank, report_id);

INSERT INTO overrides
SELECT r.line, action, r.report_id, value, reason, if(action IN ('match', 'separate') AND other IS NULL, NULL, event_id)
FROM resolved r LEFT JOIN members m ON m.report_id = r.report;

INSERT INTO origins
WITH gathered AS (
    SELECT
        event_id,
        arg_min(depth_km, place_in_event) FILTER (NOT depth_fixed) AS measured_km,
        arg_min([strike_deg, dip_deg, rake_deg], place_in_event) FILTER (rake_deg NOT NULL) AS plane,
        arg_min(place, (source_rank, report_id)) AS place
    FROM members
    GROUP BY event_id
),
corrected AS (
    SELECT
        event_id, bool_or(action = 'drop') AS dropped,
        (max(value) FILTER (action = 'time'))::TIMESTAMP AS time,
        (max(value) FILTER (action = 'lon'))::DOUBLE AS lon,
        (max(value) FILTER (action = 'lat'))::DOUBLE AS lat,
        (max(value) FILTER (action = 'depth_km'))::DOUBLE AS depth_km
    FROM overrides
    GROUP BY event_id
)
SELECT
    event_id, coalesce(c.time, m.time), coalesce(c.lon, m.lon), coalesce(c.lat, m.lat),
    coalesce(c.depth_km, measured_km, m.depth_km), coalesce(c.depth_km, measured_km) IS NULL,
    plane[1], plane[2], plane[3], g.place
FROM members m JOIN gathered g USING (event_id) LEFT JOIN corrected c USING (event_id)
WHERE place_in_event = 1 AND dropped IS NOT TRUE
    AND coalesce(c.lon, m.lon) + if(coalesce(c.lon, m.lon) < $west, 360, 0) <= $east
    AND coalesce(c.lat, m.lat) BETWEEN $south AND $north;

UPDATE overrides SET event_id = NULL WHERE action <> 'drop' AND event_id NOT IN (SELECT event_id FROM origins);

INSERT INTO event_reports
SELECT
    event_id, report_id, place_in_event = 1, epoch(m.time - o.time),
    distance_km(m.lon, m.lat, o.lon, o.lat), matched_by, misfit
FROM members m JOIN origins o USING (event_id);

DROP TABLE members;

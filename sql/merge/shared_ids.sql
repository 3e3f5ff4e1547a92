-- One row is two catalogues' reports that carry one id. ComCat prefixes ISC-GEM's and Global CMT's.
WITH keyed AS (
    SELECT report_id, source, time, lon, lat, regexp_replace(lower(name), '^(iscgemsup|iscgem|gcmt)', '') AS key
    FROM (
        SELECT *, unnest(list_append(string_split(aliases, ','), id)) AS name
        FROM report_versions
        WHERE status = 'current'
    )
)
SELECT DISTINCT a.report_id AS report, b.report_id AS other
FROM keyed a JOIN keyed b USING (key)
WHERE a.source < b.source
    -- Short ids are row numbers, and any number may recur by chance.
    AND length(key) > 4 AND abs(epoch(a.time - b.time)) < 3600 AND distance_km(a.lon, a.lat, b.lon, b.lat) < 1000;

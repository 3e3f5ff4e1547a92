-- One row is a way in which an event of the catalogue b differs from that of a.
SELECT change, event_id, concat_ws(', ', event_id, strftime(time, '%Y-%m-%d'), 'Mw ' || round(mw, 1)) AS detail
FROM (
    SELECT event_id, coalesce(b.time, a.time) AS time, coalesce(b.mw, a.mw) AS mw, unnest(CASE
        WHEN a.time IS NULL THEN ['added']
        WHEN b.time IS NULL THEN ['withdrawn']
        ELSE [
            if((a.time, a.lon, a.lat, a.depth_km) IS DISTINCT FROM (b.time, b.lon, b.lat, b.depth_km), 'relocated', NULL),
            if(abs(a.mw - b.mw) >= 0.045 OR (a.mw IS NULL) <> (b.mw IS NULL), 'magnitude', NULL),
            if(a.regime <> b.regime, 'regime', NULL),
            if(a.is_mainshock <> b.is_mainshock, 'mainshock', NULL)
        ]
    END) AS change
    FROM a FULL JOIN b USING (event_id)
)
WHERE change NOT NULL ORDER BY change, mw DESC, event_id;

-- Compare the catalogue and the hazard with those last remembered, then remember these.
CREATE TEMP TABLE paired AS
WITH renamed AS (
    SELECT name, min(report_id) AS report_id
    FROM report_names
    WHERE name IN (SELECT event_id FROM history.events ANTI JOIN origins USING (event_id))
    GROUP BY name
),
old AS (
    SELECT h.* REPLACE (coalesce(e.event_id, h.event_id) AS event_id)
    FROM history.events h
    LEFT JOIN renamed ON renamed.name = h.event_id
    LEFT JOIN event_reports e ON e.report_id = renamed.report_id
)
SELECT
    event_id, old.time AS old_time, new.time AS new_time, old.mw AS old_mw, new.mw AS new_mw,
    old.is_mainshock AS was_mainshock, new.is_mainshock,
    distance_km(old.lon, old.lat, new.lon, new.lat) AS moved_km,
    (old.time, old.lon, old.lat, old.depth_km) IS DISTINCT FROM (new.time, new.lon, new.lat, new.depth_km) AS moved
FROM old FULL JOIN catalogue new USING (event_id)
WHERE EXISTS (FROM history.events);

INSERT INTO history.changes
SELECT
    change, event_id,
    if(change = 'mainshock', was_mainshock::INTEGER, old_mw),
    if(change = 'mainshock', is_mainshock::INTEGER, new_mw),
    concat_ws(
        ', ', event_id, strftime(coalesce(new_time, old_time), '%Y-%m-%d'),
        'Mw ' || round(coalesce(new_mw, old_mw), 1),
        CASE change
            WHEN 'relocated' THEN 'by ' || round(moved_km, 1) || ' km'
            WHEN 'magnitude' THEN 'was ' || round(old_mw, 1)
            WHEN 'mainshock' THEN if(is_mainshock, 'now a mainshock', 'no longer a mainshock')
        END
    )
FROM (
    SELECT *, unnest(CASE
        WHEN old_time IS NULL THEN ['added']
        WHEN new_time IS NULL THEN ['withdrawn']
        ELSE [
            if(moved, 'relocated', NULL),
            -- Fitted conversions shift every Mw a little whenever the catalogue grows.
            if(abs(new_mw - old_mw) >= 0.045 OR (new_mw IS NULL) <> (old_mw IS NULL), 'magnitude', NULL),
            if(was_mainshock <> is_mainshock, 'mainshock', NULL)
        ]
    END) AS change
    FROM paired
)
WHERE change IS NOT NULL;

INSERT INTO history.changes
SELECT
    'hazard', name || ', ' || calculation, old.value_g, new.value_g,
    printf('%s, %s, %g-year PGA %.3f -> %.3f g (%+.2f %%)', name, calculation, return_period_yr,
        old.value_g, new.value_g, 100 * (new.value_g / old.value_g - 1))
FROM history.hazard old JOIN headline_hazard new USING (name, calculation, return_period_yr)
WHERE old.value_g <> new.value_g;

DROP TABLE paired;
DELETE FROM history.events;
INSERT INTO history.events SELECT event_id, time, lon, lat, depth_km, mw, is_mainshock FROM catalogue;
DELETE FROM history.hazard;
INSERT INTO history.hazard SELECT name, calculation, return_period_yr, value_g FROM headline_hazard;

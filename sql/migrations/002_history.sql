-- One row is something that a run moved, or a cause of it. history.changes holds the latest run's.
CREATE TABLE history.all_changes (
    run INTEGER,  -- The run, numbered as its stage changes is in runs
    time TIMESTAMP,  -- When it ran, UTC
    change VARCHAR,  -- As in history.changes
    subject VARCHAR,  -- File, setting, event, or site and calculation
    before DOUBLE,  -- As in history.changes
    after DOUBLE,  -- As in history.changes
    detail VARCHAR  -- In words
);

-- One row is a named site's hazard as a run left it.
CREATE TABLE history.site_hazard (
    run INTEGER,  -- The run, numbered as its stage changes is in runs
    time TIMESTAMP,  -- When it ran, UTC
    name VARCHAR,  -- Site
    calculation VARCHAR,  -- Calculation
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    value_g DOUBLE  -- Motion
);

-- One row is the end of observation as a run left it.
CREATE TABLE history.observation (
    run INTEGER,  -- The run, numbered as its stage changes is in runs
    end_time TIMESTAMP  -- The end, UTC
);

ALTER TABLE history.events ADD COLUMN regime VARCHAR;
COMMENT ON COLUMN history.events.regime IS 'Regime';
COMMENT ON COLUMN history.changes.change IS 'A cause: file, setting or version. Or an effect: observation, added, withdrawn, relocated, magnitude, regime, mainshock, hazard (PGA) or spectral hazard';
COMMENT ON COLUMN history.changes.subject IS 'File, setting, event, or site and calculation';
COMMENT ON COLUMN history.changes.before IS 'Mw, 1 for a mainshock, or motion in g, before the run';

INSERT INTO history.all_changes
SELECT run, started, c.* FROM history.changes c, (FROM runs WHERE stage = 'changes' ORDER BY run DESC LIMIT 1);

-- The results are those that the history remembers only if no stage has run since.
CREATE TEMP TABLE remembered AS
SELECT run, started, run > (SELECT max(run) FROM runs WHERE stage IN ('classify', 'hazard')) AS is_latest
FROM runs WHERE stage = 'changes' ORDER BY run DESC LIMIT 1;

UPDATE history.events h SET regime = e.regime FROM event_regimes e, remembered WHERE e.event_id = h.event_id AND is_latest;

INSERT INTO history.site_hazard
SELECT run, started, name, calculation, imt, return_period_yr, value_g
FROM remembered, hazard_map JOIN sites USING (site_id) WHERE is_latest AND name NOT NULL
UNION ALL
SELECT run, started, name, calculation, 'PGA', return_period_yr, value_g FROM remembered, history.hazard WHERE NOT is_latest;

INSERT INTO history.observation SELECT DISTINCT run, end_time FROM remembered, completeness WHERE is_latest;

DROP TABLE remembered;

-- One row is a zone's recurrence as a run left it.
CREATE TABLE history.recurrence (
    run INTEGER,  -- The run, numbered as its stage changes is in runs
    zone VARCHAR,  -- Zone
    mw_min DOUBLE,  -- Least magnitude
    annual_rate DOUBLE,  -- Earthquakes a year from there up
    b_value DOUBLE,  -- Slope
    mw_max DOUBLE  -- Largest magnitude
);

-- One row is a calculation's headline map as a run left it: its first measure, nearest 475 years.
CREATE TABLE history.maps (
    run INTEGER,  -- The run, numbered as its stage changes is in runs
    calculation VARCHAR,  -- Calculation
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    lon FLOAT[],  -- Of each site of the grid, degrees east
    lat FLOAT[],  -- Degrees north
    vs30 FLOAT[],  -- Its Vs30, m/s
    value_g FLOAT[]  -- Its motion
);

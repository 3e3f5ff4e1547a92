-- The one row gives the format of this database.
CREATE TABLE psha_format (
    version INTEGER,  -- Format version
    views VARCHAR  -- Checksum of the definitions of the views
);
INSERT INTO psha_format VALUES (0, NULL);

-- One row is a run of a stage.
CREATE TABLE runs (
    run INTEGER,  -- Its place in the order of runs
    stage VARCHAR,  -- Stage
    started TIMESTAMP,  -- Start, UTC
    seconds DOUBLE,  -- Duration
    rows BIGINT,  -- Rows in the stage's main table
    fingerprint VARCHAR,  -- Checksum of all its inputs
    checksums VARCHAR,  -- Checksum of each input and result, as JSON
    settings VARCHAR,  -- Its settings with the defaults filled in, as JSON
    version VARCHAR  -- Version of psha, with a checksum of its code
);

-- One row is a warning from a stage's latest run.
CREATE TABLE warnings (
    stage VARCHAR,  -- Stage
    message VARCHAR  -- The warning
);

CREATE SCHEMA history;

-- One row is something that the latest run moved.
CREATE TABLE history.changes (
    change VARCHAR,  -- added, withdrawn, relocated, magnitude, mainshock or hazard
    subject VARCHAR,  -- Event, or site and calculation
    before DOUBLE,  -- Mw, 1 for a mainshock, or PGA in g, before the run
    after DOUBLE,  -- The same, after it
    detail VARCHAR  -- In words
);

-- One row is an event as the latest whole run left it.
CREATE TABLE history.events (
    event_id VARCHAR,  -- Event
    time TIMESTAMP,  -- Origin time, UTC
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    depth_km DOUBLE,  -- Depth
    mw DOUBLE,  -- Moment magnitude
    is_mainshock BOOLEAN  -- True for a mainshock
);

-- One row is a named site's headline PGA as the latest whole run left it.
CREATE TABLE history.hazard (
    name VARCHAR,  -- Site
    calculation VARCHAR,  -- Calculation
    return_period_yr DOUBLE,  -- Return period
    value_g DOUBLE  -- PGA
);

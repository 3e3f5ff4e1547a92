-- The one row gives the format of this database.
CREATE TABLE psha_format (
    version INTEGER  -- Format version
);
INSERT INTO psha_format VALUES (0);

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

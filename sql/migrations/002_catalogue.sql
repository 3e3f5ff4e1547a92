-- One row is a downloaded report, with what its earlier versions knew and the download could not carry.
CREATE TABLE report_inheritance (
    report_id VARCHAR,  -- Report
    magnitudes STRUCT(scale VARCHAR, value DOUBLE, agency VARCHAR)[],  -- Its own, then the earlier ones
    revised_by DOUBLE,  -- How far its own magnitude has moved since the earlier ones were given
    depth_fixed BOOLEAN,  -- True if this depth, in any version, is a default
    strike_deg DOUBLE,  -- Strike of one nodal plane, from the latest version that has one
    dip_deg DOUBLE,  -- Its dip
    rake_deg DOUBLE,  -- Its rake
    place VARCHAR  -- Place, from the latest version that has one
);

-- The one row says when observation ends.
CREATE TABLE observation (
    end_time TIMESTAMP,  -- The end, UTC
    basis VARCHAR,  -- What fixes it: setting, last event or download
    source VARCHAR,  -- The catalogue of that event or download
    later_events INTEGER,  -- Events after it, which are in neither the rates nor the smoothing
    largest_later_mw DOUBLE  -- The largest of them
);

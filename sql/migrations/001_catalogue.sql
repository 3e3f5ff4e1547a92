-- One row is a catalogue file.
CREATE TABLE raw_files (
    source VARCHAR,  -- Catalogue, as named in study.toml
    path VARCHAR,  -- File, relative to data_raw/
    sha256 VARCHAR,  -- Checksum of the file
    format VARCHAR,  -- Format that was detected
    rows_read INTEGER,  -- Rows or events in the file: kept + rejected
    rows_kept INTEGER,  -- Those read as reports
    rows_rejected INTEGER  -- Those listed in rejects
);

-- One row is a line of a catalogue file that was not used.
CREATE TABLE rejects (
    source VARCHAR,  -- Catalogue
    path VARCHAR,  -- File
    line INTEGER,  -- Line, from 1
    reason VARCHAR,  -- Why it was not used
    text VARCHAR  -- What it said
);

-- One row is one catalogue's solution for an earthquake.
CREATE TABLE reports (
    report_id VARCHAR,  -- source:id
    source VARCHAR,  -- Catalogue
    agency VARCHAR,  -- Author of the origin
    time TIMESTAMP,  -- Origin time, UTC
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    depth_km DOUBLE,  -- Depth
    depth_fixed BOOLEAN,  -- True if the depth is a default or missing, not a measurement
    place VARCHAR,  -- Place, as the file names it
    path VARCHAR,  -- File
    line INTEGER  -- Line
);

-- One row is a magnitude of a report.
CREATE TABLE report_magnitudes (
    report_id VARCHAR,  -- Report
    scale VARCHAR,  -- Scale, as the file spells it
    value DOUBLE,  -- Magnitude
    agency VARCHAR  -- Its author, where the file says
);

-- One row is a report's place in an event.
CREATE TABLE event_reports (
    event_id VARCHAR,  -- Event: the id of its preferred report
    report_id VARCHAR,  -- Report
    preferred BOOLEAN,  -- True if the event takes its origin from this report
    dt_s DOUBLE,  -- Its time less the event's
    distance_km DOUBLE  -- Its epicentre's distance from the event's
);

-- One row is an earthquake's chosen origin.
CREATE TABLE origins (
    event_id VARCHAR,  -- Event
    time TIMESTAMP,  -- Origin time, UTC
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    depth_km DOUBLE,  -- Depth
    depth_fixed BOOLEAN,  -- True if no report measures the depth
    place VARCHAR  -- Place
);

-- One row is an earthquake's moment magnitude.
CREATE TABLE event_mw (
    event_id VARCHAR,  -- Event
    mw DOUBLE,  -- Moment magnitude
    mw_sigma DOUBLE,  -- Its standard deviation
    mw_rule VARCHAR,  -- Rule that gave it
    report_id VARCHAR,  -- Report that it came from
    scale VARCHAR,  -- Scale that it came from
    value DOUBLE  -- Magnitude on that scale
);

-- One row is an earthquake's tectonic regime.
CREATE TABLE event_regimes (
    event_id VARCHAR,  -- Event
    regime VARCHAR,  -- crust, interface, inslab or outer_rise
    zone VARCHAR,  -- Zone that collects it
    reason VARCHAR  -- Why it has this regime
);

-- One row is an earthquake's place in a cluster.
CREATE TABLE event_clusters (
    event_id VARCHAR,  -- Event
    cluster_id VARCHAR,  -- Its mainshock's event id
    is_mainshock BOOLEAN  -- True for a mainshock or an isolated event
);

-- One row is a catalogue file.
CREATE TABLE raw_files (
    source VARCHAR,  -- Catalogue, as named in study.toml
    path VARCHAR,  -- File, relative to data_raw/
    sha256 VARCHAR,  -- Checksum of the file
    format VARCHAR,  -- Format that was detected
    rows_read INTEGER,  -- Rows or events in the file: kept + rejected
    rows_kept INTEGER,  -- Those read as reports
    rows_rejected INTEGER,  -- Those listed in rejects
    warnings VARCHAR[],  -- Doubts raised in reading it
    request VARCHAR,  -- For a download, what was asked, as JSON
    fingerprint VARCHAR  -- Checksum of the file, its settings and psha: a match is not parsed again
);

-- One row is a line of a catalogue file that was not used.
CREATE TABLE rejects (
    source VARCHAR,  -- Catalogue
    path VARCHAR,  -- File
    member VARCHAR,  -- File inside an archive, or sheet of a workbook
    line INTEGER,  -- Line, from 1; in GeoJSON and dBase, the record's number
    reason VARCHAR,  -- Why it was not used
    text VARCHAR  -- What it said
);

-- One row is a report as one file gives it, whether or not a later one replaced it.
CREATE TABLE report_versions (
    report_id VARCHAR,  -- source:id, with the id of its latest version
    status VARCHAR,  -- current, superseded or withdrawn
    source VARCHAR,  -- Catalogue
    id VARCHAR,  -- Id in this file, derived from the solution if it has none
    aliases VARCHAR,  -- Its other ids, with commas between
    updated TIMESTAMP,  -- When it was revised, or else downloaded
    withdraws BOOLEAN,  -- True if this row deletes the report, or says that it is no earthquake
    agency VARCHAR,  -- Author of the origin
    time TIMESTAMP,  -- Origin time, UTC
    time_precision VARCHAR,  -- year, month, day, hour, minute or second
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    depth_km DOUBLE,  -- Depth
    depth_fixed BOOLEAN,  -- True if the depth is a default or missing, not a measurement
    centroid BOOLEAN,  -- True for a centroid, false for a hypocentre
    magnitudes STRUCT(scale VARCHAR, value DOUBLE, agency VARCHAR)[],  -- The preferred one first
    strike_deg DOUBLE,  -- Strike of one nodal plane
    dip_deg DOUBLE,  -- Its dip
    rake_deg DOUBLE,  -- Its rake
    place VARCHAR,  -- Place, as the file names it
    path VARCHAR,  -- File
    member VARCHAR,  -- File inside an archive, or sheet of a workbook
    line INTEGER  -- Line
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

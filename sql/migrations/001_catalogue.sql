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
    distance_km DOUBLE,  -- Its epicentre's distance from the event's
    matched_by VARCHAR,  -- window, id, repeat or override; null if it stands alone
    misfit DOUBLE  -- Of its best match: 0 is exact, 1 the window's edge
);

-- One row is an earthquake's chosen origin.
CREATE TABLE origins (
    event_id VARCHAR,  -- Event
    time TIMESTAMP,  -- Origin time, UTC
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    depth_km DOUBLE,  -- Depth
    depth_fixed BOOLEAN,  -- True if no report measures the depth
    strike_deg DOUBLE,  -- Strike of one nodal plane, from any of its reports
    dip_deg DOUBLE,  -- Its dip
    rake_deg DOUBLE,  -- Its rake
    place VARCHAR  -- Place
);

-- One row is a line of overrides.csv.
CREATE TABLE overrides (
    line INTEGER,  -- Line
    action VARCHAR,  -- match, separate, drop, time, lon, lat, depth_km, mw, regime or mainshock
    report_id VARCHAR,  -- Report, as the file names it
    value VARCHAR,  -- New value, or the other report
    reason VARCHAR,  -- The analyst's reason
    event_id VARCHAR  -- Event that it acts on, null if the line is stale
);

-- One row is a spelling of a magnitude scale in the catalogues.
CREATE TABLE scale_aliases (
    spelling VARCHAR,  -- As written
    scale VARCHAR,  -- What it is taken for, null if unknown
    magnitudes INTEGER  -- How many are so spelt
);

-- One row is a rule that gives Mw.
CREATE TABLE mw_rules (
    rank INTEGER,  -- Its place in the order of rules
    rule VARCHAR,  -- Name
    scale VARCHAR,  -- Scale that it takes
    formula VARCHAR,  -- Mw from that magnitude, m
    least DOUBLE,  -- Least m
    most DOUBLE,  -- Greatest m
    sigma DOUBLE,  -- Standard deviation given to its Mw
    errors DOUBLE[],  -- For a fitted rule, bootstrap errors of the formula's numbers
    events INTEGER,  -- Events whose Mw it gave
    pairs INTEGER,  -- Events that it could convert and that have another, moment-tensor Mw
    bias DOUBLE,  -- Mean of its Mw less theirs
    scatter DOUBLE,  -- Standard deviation of that difference
    definition VARCHAR  -- The whole rule, as JSON
);

-- One row is a node on the top of the subducting slab.
CREATE TABLE slab (
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    depth_km DOUBLE,  -- Depth
    strike_deg DOUBLE,  -- Strike, with the dip to its right
    dip_deg DOUBLE  -- Dip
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
    reason VARCHAR,  -- Why it has this regime
    slab_depth_km DOUBLE,  -- Depth of the slab's top under it
    assumed_depth_km DOUBLE  -- If its depth is a default, the one that its neighbours suggest
);

-- One row is an earthquake's place in a cluster.
CREATE TABLE event_clusters (
    event_id VARCHAR,  -- Event
    cluster_id VARCHAR,  -- Its mainshock's event id
    is_mainshock BOOLEAN  -- True for a mainshock or an isolated event
);

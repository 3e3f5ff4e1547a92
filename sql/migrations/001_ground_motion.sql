-- One row is a strong-motion record.
CREATE TABLE flatfile (
    dataset VARCHAR,  -- Flatfile named in study.toml, or accelerograms
    record_id VARCHAR,  -- Record, unique in its dataset
    event_id VARCHAR,  -- The catalogue's event, or else dataset:id
    station VARCHAR,  -- Station
    mw DOUBLE,  -- Moment magnitude
    mw_origin VARCHAR,  -- Where mw came from: the dataset, the catalogue or a conversion rule
    magnitude DOUBLE,  -- Magnitude as the dataset reports it
    magnitude_scale VARCHAR,  -- Its scale
    regime VARCHAR,  -- Regime
    event_lon DOUBLE,  -- Epicentre, degrees east
    event_lat DOUBLE,  -- Epicentre, degrees north
    depth_km DOUBLE,  -- Focal depth
    rake_deg DOUBLE,  -- Rake
    station_lon DOUBLE,  -- Degrees east
    station_lat DOUBLE,  -- Degrees north
    repi_km DOUBLE,  -- Epicentral distance
    rhypo_km DOUBLE,  -- Hypocentral distance
    rrup_km DOUBLE,  -- Distance to the rupture
    rjb_km DOUBLE,  -- Distance to its surface projection
    point_source BOOLEAN,  -- True if the hypocentre stood in for the rupture
    vs30 DOUBLE,  -- Shear-wave velocity of the top 30 m, m/s
    vs30_from_class BOOLEAN,  -- True if vs30 is only the middle of its class
    backarc DOUBLE,  -- 1 behind the volcanic arc
    nehrp VARCHAR,  -- NEHRP site class
    housing VARCHAR,  -- Where the instrument stood
    highpass_hz DOUBLE,  -- Low corner of its filter
    lowpass_hz DOUBLE,  -- High corner
    shortest_period_s DOUBLE,  -- Shortest usable spectral period
    longest_period_s DOUBLE,  -- Longest usable spectral period
    flags VARCHAR,  -- Any of clipped, spike, gap and duplicate
    extra VARCHAR,  -- The columns named in `keep`, as JSON
    pga_g DOUBLE,  -- Geometric mean of the two horizontal peaks
    path VARCHAR,  -- File
    line INTEGER  -- Line, for a table
);

-- One row is an intensity measure of one component of a record.
CREATE TABLE record_measures (
    dataset VARCHAR,  -- Dataset
    record_id VARCHAR,  -- Record
    imt VARCHAR,  -- PGA, PGV, PGD, Arias, CAV, D5-75, D5-95, EPA, SA(1.0), absolute SA(1.0), SA(1.0) at 2%
    component VARCHAR,  -- h1, h2, vertical, or a combination of the horizontals
    value DOUBLE,  -- Its value
    unit VARCHAR  -- Its unit
);

-- One row is an accelerogram file that gave no record.
CREATE TABLE record_rejects (
    path VARCHAR,  -- File
    reason VARCHAR  -- Why, and the setting that resolves it
);

-- One row is an accelerogram file, remembered so that it is not opened again.
CREATE TABLE waveform_files (
    path VARCHAR,  -- File
    fingerprint VARCHAR,  -- Checksum of the file, its settings and psha
    instruments VARCHAR,  -- The instruments in it and their start times, as JSON
    problem VARCHAR  -- Why it cannot be read
);

-- One row is a record as its files describe it, remembered so that it is not processed again.
CREATE TABLE waveform_records (
    fingerprint VARCHAR,  -- Checksum of its files and settings
    paths VARCHAR[],  -- Its files
    problem VARCHAR,  -- Why it cannot be processed
    record_id VARCHAR,  -- Station and start time, or the name in its header
    station VARCHAR,  -- Station
    station_lon DOUBLE,  -- Degrees east
    station_lat DOUBLE,  -- Degrees north
    vs30 DOUBLE,  -- Vs30 in its header, m/s
    peak_time TIMESTAMP,  -- Time of its peak, UTC
    event_time TIMESTAMP,  -- Origin time in its header, UTC
    event_lon DOUBLE,  -- Epicentre in its header, degrees east
    event_lat DOUBLE,  -- Degrees north
    depth_km DOUBLE,  -- Depth in its header
    magnitude DOUBLE,  -- Magnitude in its header
    magnitude_scale VARCHAR,  -- Its scale
    highpass_hz DOUBLE,  -- Low corner of its filter
    lowpass_hz DOUBLE,  -- High corner
    flags VARCHAR,  -- Faults of its horizontals
    samples_sha256 VARCHAR  -- Checksum of its first component
);

-- One row is a remembered measure of such a record.
CREATE TABLE waveform_measures (
    fingerprint VARCHAR,  -- Record
    imt VARCHAR,  -- Measure
    component VARCHAR,  -- Component
    value DOUBLE,  -- Its value
    unit VARCHAR  -- Its unit
);

-- One row is a fitted attenuation law.
CREATE TABLE gmpe_fits (
    fit VARCHAR,  -- Name
    form VARCHAR,  -- Functional form
    method VARCHAR,  -- Method of regression
    component VARCHAR,  -- Horizontal component
    definition VARCHAR  -- The whole law, as JSON
);

-- One row is a term of a fit.
CREATE TABLE gmpe_coefficients (
    fit VARCHAR,  -- Fit
    imt VARCHAR,  -- Measure
    term VARCHAR,  -- Coefficient
    value DOUBLE,  -- Its value, in the form's own units
    std_error DOUBLE  -- Its standard error, null if it was fixed
);

-- One row is a fit's scatter for one measure.
CREATE TABLE gmpe_scatter (
    fit VARCHAR,  -- Fit
    imt VARCHAR,  -- Measure
    records INTEGER,  -- Records used
    events INTEGER,  -- Earthquakes used
    sigma DOUBLE,  -- Total deviation, in the form's own logarithm
    tau DOUBLE,  -- Between events
    phi DOUBLE  -- Within events
);

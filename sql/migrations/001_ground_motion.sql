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
    data_fingerprint VARCHAR,  -- Checksum of the records that it was fitted to
    caveat VARCHAR,  -- How it is unphysical, if it is
    definition VARCHAR  -- With its form, covariance and range: the whole law, as JSON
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
    phi DOUBLE,  -- Within events
    phi_s2s DOUBLE,  -- Between stations
    phi_ss DOUBLE  -- At a single station
);

-- One row is a rule that removed records from a fit.
CREATE TABLE gmpe_selection (
    fit VARCHAR,  -- Fit
    imt VARCHAR,  -- Measure
    rule VARCHAR,  -- Rule
    removed INTEGER  -- Records that it removed, after the rules before it
);

-- One row is a check of a fit.
CREATE TABLE gmpe_checks (
    fit VARCHAR,  -- Fit
    imt VARCHAR,  -- Measure
    test VARCHAR,  -- What was checked
    value DOUBLE,  -- Slope, statistic or RMS error, in the form's own logarithm
    p_value DOUBLE  -- Chance of such a value if the fit is sound
);

-- One row is a station's term in a fit.
CREATE TABLE gmpe_stations (
    fit VARCHAR,  -- Fit
    imt VARCHAR,  -- Measure
    station VARCHAR,  -- Station
    records INTEGER,  -- Its records
    term DOUBLE,  -- Its term, or else its mean within-event residual
    vs30 DOUBLE,  -- Its stated Vs30, m/s
    suggested_nehrp VARCHAR  -- Class that the term suggests, from three records or more
);

-- One row is a record's residual in a fit, in the form's own logarithm.
CREATE TABLE gmpe_residuals (
    fit VARCHAR,  -- Fit
    imt VARCHAR,  -- Measure
    dataset VARCHAR,  -- Dataset
    record_id VARCHAR,  -- Record
    mw DOUBLE,  -- Magnitude that the fit saw
    distance_km DOUBLE,  -- Distance that it saw
    value_g DOUBLE,  -- Observed motion
    total DOUBLE,  -- Observed less predicted
    event_term DOUBLE,  -- Its event's part
    within DOUBLE,  -- The rest
    station_term DOUBLE  -- Its station's part of the rest, in a crossed fit
);

-- One row is a model's scores against a regime's records.
CREATE TABLE gmpe_ranking (
    regime VARCHAR,  -- Regime
    model VARCHAR,  -- Model
    imt VARCHAR,  -- Measure
    component VARCHAR,  -- Component that it was compared with
    excluded VARCHAR,  -- The criterion that it fails, if any
    records INTEGER,  -- Records
    events INTEGER,  -- Earthquakes
    in_range DOUBLE,  -- Share of the records inside its declared range
    total_mean DOUBLE,  -- Mean of the normalised residuals
    total_std DOUBLE,  -- Their deviation
    between_mean DOUBLE,  -- Mean of the normalised event terms, one for each event
    between_std DOUBLE,  -- Their deviation
    within_mean DOUBLE,  -- Mean of the normalised within-event residuals
    within_std DOUBLE,  -- Their deviation
    lh DOUBLE,  -- Median LH; 0.5 is ideal
    llh DOUBLE,  -- LLH, bits a record; lower is better
    llh_by_event DOUBLE,  -- The same from the joint likelihood, in which an event's term counts once
    edr DOUBLE,  -- Euclidean distance ranking; lower is better
    llh_low DOUBLE,  -- 5th percentile of LLH when events are resampled; null under three events
    llh_high DOUBLE,  -- 95th percentile
    chance_best DOUBLE  -- Share of the resamples in which it is best
);

-- One row is a model that the ranking suggests for a logic tree.
CREATE TABLE gmpe_weights (
    regime VARCHAR,  -- Regime
    model VARCHAR,  -- Model
    weight DOUBLE  -- Its weight
);

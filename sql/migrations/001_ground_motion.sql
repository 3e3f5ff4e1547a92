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
    nehrp VARCHAR,  -- NEHRP site class
    housing VARCHAR,  -- Where the instrument stood
    pga_g DOUBLE,  -- Geometric mean of the two horizontal peaks
    path VARCHAR,  -- File
    line INTEGER  -- Line, for a table
);

-- One row is an intensity measure of one component of a record.
CREATE TABLE record_measures (
    dataset VARCHAR,  -- Dataset
    record_id VARCHAR,  -- Record
    imt VARCHAR,  -- Measure
    component VARCHAR,  -- h1, h2, vertical, or a combination of the horizontals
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

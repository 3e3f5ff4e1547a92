-- One row is a source zone.
CREATE TABLE zones (
    zone VARCHAR,  -- Name
    regime VARCHAR,  -- Regime of its earthquakes
    top_km DOUBLE,  -- Least depth
    bottom_km DOUBLE,  -- Greatest depth
    mw_max DOUBLE,  -- Largest magnitude
    strike_deg DOUBLE,  -- Strike of its ruptures
    dip_deg DOUBLE,  -- Their dip
    rake_deg DOUBLE,  -- Their rake
    wkt VARCHAR,  -- Polygon in which they occur, as WKT
    collection_wkt VARCHAR  -- Polygon in which they are counted
);

-- One row is a period for which a zone's catalogue is complete from some magnitude.
CREATE TABLE completeness (
    zone VARCHAR,  -- Zone
    start_year INTEGER,  -- Complete from 1 January of this year
    end_time TIMESTAMP,  -- End of observation, UTC
    mw_min DOUBLE  -- Complete from this magnitude
);

-- One row is a zone's Gutenberg-Richter law by one method.
CREATE TABLE recurrence (
    zone VARCHAR,  -- Zone
    method VARCHAR,  -- Estimator
    used BOOLEAN,  -- True for the one that the sources take
    events INTEGER,  -- Mainshocks inside the complete periods
    unknown_depth_share DOUBLE,  -- Share of them whose depth, and so regime, is assumed
    mw_min DOUBLE,  -- Least magnitude
    mw_max DOUBLE,  -- Largest magnitude
    mw_max_error DOUBLE,  -- Its posterior deviation
    annual_rate DOUBLE,  -- Earthquakes a year from mw_min up
    annual_rate_error DOUBLE,  -- Its standard error
    b_value DOUBLE,  -- Slope
    b_value_error DOUBLE  -- Its standard error
);

-- One row is a seismic source.
CREATE TABLE sources (
    source_model VARCHAR,  -- Source model, as named in study.toml
    source VARCHAR,  -- Name; the parts of one source share it
    regime VARCHAR,  -- Regime
    kind VARCHAR,  -- point, grid, area, simple_fault, complex_fault or ruptures
    zone VARCHAR,  -- Zone that it was built from
    slip_mm_yr DOUBLE[],  -- A fault's low, preferred and high slip rates
    annual_rate DOUBLE,  -- Earthquakes a year
    definition VARCHAR  -- The whole source, as JSON
);

-- One row is a complete period that a method proposes.
CREATE TABLE completeness_proposals (
    zone VARCHAR,  -- Zone, or (all zones)
    method VARCHAR,  -- stepp, maximum-curvature or b-stability
    start_year INTEGER,  -- Complete from this year
    mw_min DOUBLE  -- From this magnitude
);

-- One row is a zone's rate from one magnitude up, by the method that is used.
CREATE TABLE recurrence_curves (
    zone VARCHAR,  -- Zone
    mw DOUBLE,  -- Magnitude
    annual_rate DOUBLE,  -- Posterior mean of the rate
    annual_rate_error DOUBLE  -- Its posterior deviation
);

-- One row is a draw from a zone's joint posterior.
CREATE TABLE recurrence_samples (
    zone VARCHAR,  -- Zone
    sample INTEGER,  -- Draw
    mw_min DOUBLE,  -- Least magnitude
    annual_rate DOUBLE,  -- Earthquakes a year from it up
    b_value DOUBLE,  -- Slope
    mw_max DOUBLE  -- Largest magnitude
);

-- One row is a check of a zone's sources, faults included.
CREATE TABLE source_checks (
    source_model VARCHAR,  -- Source model
    zone VARCHAR,  -- Zone
    test VARCHAR,  -- What is compared
    modelled DOUBLE,  -- The model's count or moment rate
    reference DOUBLE  -- The observed count, or the moment rate of fully seismic slip
);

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
    events INTEGER,  -- Mainshocks inside the complete periods
    unknown_depth_share DOUBLE,  -- Share of them whose depth, and so regime, is assumed
    mw_min DOUBLE,  -- Least magnitude
    mw_max DOUBLE,  -- Largest magnitude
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
    annual_rate DOUBLE,  -- Earthquakes a year
    definition VARCHAR  -- The whole source, as JSON
);

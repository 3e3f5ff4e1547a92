-- One row is a bin of the hazard at a named site and return period.
CREATE TABLE disaggregation (
    calculation VARCHAR,  -- Calculation
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    kind VARCHAR,  -- exceeding the level, or at it
    regime VARCHAR,  -- Regime
    source VARCHAR,  -- Source
    mw DOUBLE,  -- Centre of the magnitude bin
    distance_km DOUBLE,  -- Centre of the Rrup bin
    depth_km DOUBLE,  -- Centre of the focal depth bin
    epsilon DOUBLE,  -- Centre of the bin of the motion's deviations above its median
    fraction DOUBLE,  -- Share; those of one site, measure, return period and kind add up to 1
    level_g DOUBLE,  -- The level with this return period
    mean_mw DOUBLE,  -- Mean magnitude in the bin
    mean_distance_km DOUBLE,  -- Mean Rrup in the bin
    mean_epsilon DOUBLE  -- Mean of the deviations that it takes to reach the level
);

-- One row is a bin of the hazard at a named site and return period, from the Monte Carlo simulation.
CREATE TABLE simulated_disaggregation (
    calculation VARCHAR,  -- Calculation
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    kind VARCHAR,  -- exceeding the level, or at it
    regime VARCHAR,  -- Regime
    source VARCHAR,  -- Source
    mw DOUBLE,  -- Centre of the magnitude bin
    distance_km DOUBLE,  -- Centre of the Rrup bin
    depth_km DOUBLE,  -- Centre of the focal depth bin
    epsilon DOUBLE,  -- Centre of the bin of the motion's deviations above its median
    fraction DOUBLE,  -- Share; those of one site, measure, return period and kind add up to 1
    level_g DOUBLE,  -- The level with this return period
    mean_mw DOUBLE,  -- Mean magnitude in the bin
    mean_distance_km DOUBLE,  -- Mean Rrup in the bin
    mean_epsilon DOUBLE  -- Mean of the deviations that it takes to reach the level
);

-- One row is a level at a named site, from the Monte Carlo simulation.
CREATE TABLE simulated_curves (
    calculation VARCHAR,  -- Calculation
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    level_g DOUBLE,  -- Level
    annual_rate DOUBLE,  -- Exceedances a year
    annual_rate_error DOUBLE  -- Its standard error
);

-- One row is a return period at a named site, from the Monte Carlo simulation.
CREATE TABLE simulated_map (
    calculation VARCHAR,  -- Calculation
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    value_g DOUBLE  -- Level with that return period
);

-- One row is a simulated earthquake, if `keep_events` is set.
CREATE TABLE simulated_events (
    calculation VARCHAR,  -- Calculation
    year DOUBLE,  -- Years from the start
    regime VARCHAR,  -- Regime
    source VARCHAR,  -- Source
    mw DOUBLE,  -- Magnitude
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    depth_km DOUBLE,  -- Focal depth
    rake_deg DOUBLE  -- Rake
);

-- One row is the earthquake of a source that shakes a named site most.
CREATE TABLE controlling_earthquakes (
    calculation VARCHAR,  -- Calculation
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    regime VARCHAR,  -- Regime
    source VARCHAR,  -- Source
    mw DOUBLE,  -- Magnitude
    distance_km DOUBLE,  -- Rrup
    depth_km DOUBLE,  -- Focal depth
    median_g DOUBLE,  -- Median motion
    p84_g DOUBLE,  -- 84th percentile
    in_range BOOLEAN  -- True if every model's range covers it
);

-- One row is a scenario's motion at a site or a station.
CREATE TABLE scenario_motions (
    scenario VARCHAR,  -- Scenario
    model VARCHAR,  -- Model, or the calculation whose logic tree was used
    imt VARCHAR,  -- Measure
    site_id INTEGER,  -- Site, null for a station
    name VARCHAR,  -- Name of the site or station
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    vs30 DOUBLE,  -- Shear-wave velocity of the top 30 m, m/s
    mw DOUBLE,  -- Magnitude
    distance_km DOUBLE,  -- Rrup, or the distance that was given
    depth_km DOUBLE,  -- Focal depth
    median_g DOUBLE,  -- Median motion
    p84_g DOUBLE,  -- 84th percentile, null if the model has no sigma
    observed_g DOUBLE,  -- At a station: the model's component, or else the geometric mean
    in_range BOOLEAN  -- True if every model's range covers it
);

-- One row is a contour of a hazard map.
CREATE TABLE hazard_contours (
    calculation VARCHAR,  -- Calculation
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    value_g DOUBLE,  -- Level
    wkt VARCHAR  -- Lines, in degrees
);

-- One row is a site's design values, by the 1993 procedure.
CREATE TABLE design_values (
    calculation VARCHAR,  -- Calculation
    site_id INTEGER,  -- Site
    return_period_yr DOUBLE,  -- Return period
    epa_g DOUBLE,  -- Effective peak acceleration
    duration_factor DOUBLE,  -- Z over EPA
    z_g DOUBLE,  -- Z
    plateau_g DOUBLE,  -- Plateau of the spectrum
    zone VARCHAR  -- Zone; A is the highest
);

-- One row is a design zone.
CREATE TABLE design_zones (
    zone VARCHAR,  -- Zone; A is the highest
    from_pga_g DOUBLE,  -- The contour at which it starts
    epa_g DOUBLE,  -- Largest EPA of its sites
    z_g DOUBLE,  -- Largest Z
    plateau_g DOUBLE,  -- Largest plateau
    wkt VARCHAR  -- Outline, in degrees; null without a grid
);

-- One row is an ordinate of a design spectrum.
CREATE TABLE design_spectra (
    spectrum VARCHAR,  -- 1993, or the name of a code spectrum
    site_id INTEGER,  -- Named site; null for a code spectrum
    period_s DOUBLE,  -- Period
    value_g DOUBLE  -- Spectral acceleration
);

-- One row is a published figure beside the study's own.
CREATE TABLE comparisons (
    line INTEGER,  -- Line of the file that asked for it
    what VARCHAR,  -- Quantity and unit
    published DOUBLE,  -- Published value
    ours DOUBLE,  -- This study's
    note VARCHAR  -- Why they differ
);

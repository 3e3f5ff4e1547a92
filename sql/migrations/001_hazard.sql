-- One row is a site.
CREATE TABLE sites (
    site_id INTEGER,  -- Site; the named ones come first
    name VARCHAR,  -- Name, null on the grid
    lon DOUBLE,  -- Degrees east
    lat DOUBLE,  -- Degrees north
    vs30 DOUBLE,  -- Shear-wave velocity of the top 30 m, m/s
    backarc BOOLEAN  -- True behind the volcanic arc
);

-- One row is a named hazard calculation.
CREATE TABLE calculations (
    calculation VARCHAR,  -- Name
    component VARCHAR,  -- Horizontal components of its models
    sources VARCHAR,  -- Its source models
    models VARCHAR,  -- Its models and their weights by regime, as JSON
    settings VARCHAR,  -- All its settings, as JSON
    notice VARCHAR  -- What these results are not
);

-- One row is a level of ground motion at a site.
CREATE TABLE hazard_curves (
    calculation VARCHAR,  -- Calculation
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    level_g DOUBLE,  -- Level
    annual_rate DOUBLE  -- Mean annual rate of exceeding it
);

-- One row is a return period at a site.
CREATE TABLE hazard_map (
    calculation VARCHAR,  -- Calculation
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    value_g DOUBLE  -- Level with that return period, null if the curve does not reach it
);

-- One row is a level at a site, from one regime alone.
CREATE TABLE regime_curves (
    calculation VARCHAR,  -- Calculation
    regime VARCHAR,  -- Regime
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    level_g DOUBLE,  -- Level
    annual_rate DOUBLE  -- Mean annual rate of exceeding it
);

-- One row is a return period at a site, from one regime alone.
CREATE TABLE regime_map (
    calculation VARCHAR,  -- Calculation
    regime VARCHAR,  -- Regime
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    value_g DOUBLE,  -- Level that this regime alone gives, null if its curve does not reach it
    share DOUBLE  -- Its share of the rate of exceeding the total's level
);

-- One row is a level at a site, from one source alone.
CREATE TABLE source_curves (
    calculation VARCHAR,  -- Calculation
    regime VARCHAR,  -- Regime
    source VARCHAR,  -- Source
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    level_g DOUBLE,  -- Level
    annual_rate DOUBLE  -- Mean annual rate of exceeding it
);

-- One row is a return period at a site, from one source alone.
CREATE TABLE source_map (
    calculation VARCHAR,  -- Calculation
    regime VARCHAR,  -- Regime
    source VARCHAR,  -- Source
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    value_g DOUBLE,  -- Level that this source alone gives, null if its curve does not reach it
    share DOUBLE  -- Its share of the rate of exceeding the total's level
);

-- One row is a level at a named site, on a fractile's curve.
CREATE TABLE fractile_curves (
    calculation VARCHAR,  -- Calculation
    fractile DOUBLE,  -- Fractile, over sources' uncertainty and the logic tree
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    level_g DOUBLE,  -- Level
    annual_rate DOUBLE  -- Annual rate of exceeding it
);

-- One row is a return period at a named site, on a fractile's curve.
CREATE TABLE fractile_map (
    calculation VARCHAR,  -- Calculation
    fractile DOUBLE,  -- Fractile, over sources' uncertainty and the logic tree
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    value_g DOUBLE  -- Level with that return period
);

-- One row is how far one choice moves a named site's value, with all else at its mean.
CREATE TABLE sensitivity (
    calculation VARCHAR,  -- Calculation
    choice VARCHAR,  -- A regime's model, a zone's recurrence or largest magnitude, a slip rate, or the source model
    site_id INTEGER,  -- Site
    imt VARCHAR,  -- Measure
    return_period_yr DOUBLE,  -- Return period
    low_g DOUBLE,  -- Under its lowest branch, or its 5th percentile
    high_g DOUBLE  -- Under its highest, or its 95th
);

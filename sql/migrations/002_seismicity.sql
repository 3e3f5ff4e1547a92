ALTER TABLE event_regimes ADD COLUMN chance DOUBLE;
COMMENT ON COLUMN event_regimes.chance IS 'The chance of that regime: under 1 only where the depth is a default';

-- One row is a regime that an event of unknown depth may have. Rates and smoothing count the shares.
CREATE TABLE regime_shares (
    event_id VARCHAR,  -- Event
    regime VARCHAR,  -- Regime
    zone VARCHAR,  -- Zone that would collect it
    share DOUBLE,  -- Its chance; an event's add up to 1
    assumed_depth_km DOUBLE  -- The depth of its neighbours in that regime
);

-- One row is a rule for Mw, on the events that it could convert and that an earlier rule sized.
CREATE TABLE mw_agreement (
    rule VARCHAR,  -- Rule, or all the rules of one tie
    earlier_rule VARCHAR,  -- The rule that sized them
    events INTEGER,  -- How many they are
    difference DOUBLE,  -- Mean of its Mw less theirs, allowing for a tie's selection
    plain_difference DOUBLE  -- The same by its formula alone
);

-- One row is a run of years with more or fewer mainshocks than a steady rate allows.
CREATE TABLE rate_steps (
    first_year INTEGER,  -- Its first year
    last_year INTEGER,  -- Its last
    mw_min DOUBLE,  -- Counted from this magnitude
    seen DOUBLE,  -- Mainshocks in the zones
    expected DOUBLE,  -- At the rate of the period's other years
    mw_rule VARCHAR,  -- The rule whose events changed most
    author VARCHAR,  -- The author of most of those
    explained DOUBLE  -- That rule's share of the change
);

-- One row is a kernel that was tried for a zone.
CREATE TABLE smoothing_kernels (
    source_model VARCHAR,  -- Source model
    zone VARCHAR,  -- Zone
    smoothing_km DOUBLE,  -- The kernel's deviation
    smoothing_from_mw DOUBLE,  -- The least mainshock that is smoothed
    gain DOUBLE,  -- Cross-validated log-likelihood per event over a uniform map
    used BOOLEAN  -- True for the one that the sources take
);

-- One row is a zone's law in a source model that has its own settings for the catalogue or recurrence.
CREATE TABLE branch_recurrence (
    source_model VARCHAR,  -- Source model
    zone VARCHAR,  -- Zone
    method VARCHAR,  -- Estimator
    events INTEGER,  -- Earthquakes inside the complete periods
    mw_min DOUBLE,  -- Least magnitude
    annual_rate DOUBLE,  -- Earthquakes a year from mw_min up
    b_value DOUBLE  -- Slope
);

-- One row is a draw from the posterior of such a law.
CREATE TABLE branch_samples (
    source_model VARCHAR,  -- Source model
    zone VARCHAR,  -- Zone
    sample INTEGER,  -- Draw
    mw_min DOUBLE,  -- Least magnitude
    annual_rate DOUBLE,  -- Earthquakes a year from it up
    b_value DOUBLE,  -- Slope
    mw_max DOUBLE  -- Largest magnitude
);

-- One row is a test of a forecast, made from the catalogue up to a year, against what followed.
CREATE TABLE forecast_tests (
    source_model VARCHAR,  -- Source model
    regime VARCHAR,  -- Regime
    test VARCHAR,  -- number, magnitude or space
    seen DOUBLE,  -- The count; for the other tests, the mean log-likelihood of an event
    expected DOUBLE,  -- The same in catalogues drawn from the forecast
    low DOUBLE,  -- The least that passes
    high DOUBLE,  -- The most that passes, for the number
    passed BOOLEAN,  -- True if it passes at 5 %
    gain DOUBLE  -- For space, the log-likelihood per event over a map that is uniform in each zone
);

-- One row is a level of PGA at the stations of one dataset.
CREATE TABLE station_exceedances (
    dataset VARCHAR,  -- Dataset
    level_g DOUBLE,  -- Level
    stations INTEGER,  -- Stations with coordinates
    years DOUBLE,  -- For how long each is taken to have recorded
    recorded INTEGER,  -- Records above the level
    earthquakes INTEGER,  -- The earthquakes that gave them
    modelled DOUBLE  -- The calculation's expected number of such records
);

ALTER TABLE sites ADD COLUMN z1_m DOUBLE;
COMMENT ON COLUMN sites.z1_m IS 'Depth to a shear-wave speed of 1 km/s, null if each model takes its usual one';
ALTER TABLE sites ADD COLUMN z2pt5_km DOUBLE;
COMMENT ON COLUMN sites.z2pt5_km IS 'The same for 2.5 km/s';
ALTER TABLE sites ADD COLUMN vs30_measured BOOLEAN;
COMMENT ON COLUMN sites.vs30_measured IS 'True if Vs30 was measured, false if inferred';
ALTER TABLE sites ADD COLUMN on_grid BOOLEAN;
COMMENT ON COLUMN sites.on_grid IS 'True if maps and contours are drawn from it';
ALTER TABLE hazard_contours ADD COLUMN ground VARCHAR;
COMMENT ON COLUMN hazard_contours.ground IS 'The Vs30 of the map, in words';

UPDATE sites SET vs30_measured = false, on_grid = name IS NULL;

COMMENT ON COLUMN hazard_curves.level_g IS 'Level; for PGV, here and in every other table, in cm/s';
COMMENT ON COLUMN hazard_map.value_g IS 'Level with that return period, null if the curve does not reach it; for PGV, in cm/s';

-- One row is a level of effective peak acceleration at a site, for the calculation that [design] names.
CREATE TABLE epa_curves (
    calculation VARCHAR,  -- Calculation
    epa_ratio DOUBLE,  -- Median EPA over median PGA
    epa_sigma_log10 DOUBLE,  -- Scatter of EPA
    site_id INTEGER,  -- Site
    level_g DOUBLE,  -- Level of EPA
    annual_rate DOUBLE  -- How often it is exceeded
);

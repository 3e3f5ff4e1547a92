-- One row is an ordinate of a site's uniform hazard spectrum.
CREATE OR REPLACE VIEW uniform_hazard_spectra AS
SELECT
    calculation,  -- Calculation
    site_id,  -- Site
    name,  -- Its name
    return_period_yr,  -- Return period
    lifetime_probability(1 / return_period_yr, 50) AS probability_50_yr,  -- Chance in 50 years
    period_s(imt) AS period_s,  -- Period, 0 for PGA
    value_g  -- Spectral acceleration
FROM hazard_map JOIN sites USING (site_id)
ORDER BY calculation, site_id, return_period_yr, period_s;

-- One row is a named site's PGA in a calculation, at the return period nearest 475 years.
CREATE OR REPLACE VIEW headline_hazard AS
SELECT
    name,  -- Site
    calculation,  -- Calculation
    return_period_yr,  -- Return period
    value_g  -- PGA
FROM hazard_map JOIN sites USING (site_id)
WHERE name IS NOT NULL AND imt = 'PGA'
QUALIFY rank() OVER (PARTITION BY calculation ORDER BY abs(return_period_yr - 475), return_period_yr) = 1
ORDER BY site_id, calculation;

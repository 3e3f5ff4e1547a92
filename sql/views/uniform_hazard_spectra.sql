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

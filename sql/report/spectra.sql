-- One row is an ordinate of a named site's uniform hazard spectrum, at the return period nearest the one asked for.
FROM uniform_hazard_spectra WHERE name IS NOT NULL
QUALIFY rank() OVER (PARTITION BY calculation ORDER BY abs(return_period_yr - $years), return_period_yr) = 1
ORDER BY calculation, site_id, period_s;

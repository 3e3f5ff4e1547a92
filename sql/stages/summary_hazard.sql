-- One row is a named site's PGA in a calculation, at the return period nearest 475 years.
SELECT name, calculation, return_period_yr, value_g
FROM hazard_map JOIN sites USING (site_id)
WHERE name IS NOT NULL AND imt = 'PGA'
QUALIFY rank() OVER (PARTITION BY calculation ORDER BY abs(return_period_yr - 475), return_period_yr) = 1
ORDER BY site_id, calculation;

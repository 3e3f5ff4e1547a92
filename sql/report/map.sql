-- One row is a site of a calculation's headline map: its first measure, nearest 475 years.
SELECT * FROM hazard_map JOIN sites USING (site_id)
QUALIFY rank() OVER (PARTITION BY calculation ORDER BY imt, abs(return_period_yr - 475), return_period_yr) = 1
ORDER BY calculation, site_id;

-- One row is a map value, in the order that the page unpacks.
SELECT value_g::FLOAT AS value_g FROM hazard_map WHERE calculation = $calculation AND imt <> 'PGV'
ORDER BY site_id, period_s(imt), return_period_yr;

-- The five choices that move each named site's 475-year PGA most.
SELECT calculation, name, choice, low_g, value_g AS mean_g, high_g
FROM sensitivity JOIN hazard_map USING (calculation, site_id, imt, return_period_yr) JOIN sites USING (site_id)
WHERE imt = 'PGA' AND return_period_yr = 475
QUALIFY row_number() OVER (PARTITION BY calculation, site_id ORDER BY high_g - low_g DESC, choice) <= 5
ORDER BY calculation, site_id, high_g - low_g DESC, choice;

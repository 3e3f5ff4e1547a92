-- Each named site's three strongest controlling earthquakes, beside its 475 and 2475-year PGA.
WITH probabilistic AS (
    SELECT calculation, site_id, imt,
        any_value(value_g) FILTER (return_period_yr = 475) AS at_475_yr_g,
        any_value(value_g) FILTER (return_period_yr = 2475) AS at_2475_yr_g
    FROM hazard_map GROUP BY ALL
)
SELECT calculation, name, source, mw, distance_km, median_g, p84_g, at_475_yr_g, at_2475_yr_g
FROM controlling_earthquakes JOIN probabilistic USING (calculation, site_id, imt) JOIN sites USING (site_id)
WHERE imt = 'PGA'
QUALIFY row_number() OVER (PARTITION BY calculation, site_id ORDER BY median_g DESC, source) <= 3
ORDER BY calculation, site_id, median_g DESC, source;

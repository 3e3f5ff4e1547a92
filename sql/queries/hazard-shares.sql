-- Each regime's share of the 475-year hazard at the named sites.
SELECT calculation, name, imt, regime, round(100 * share) AS percent
FROM regime_map JOIN sites USING (site_id)
WHERE name NOT NULL AND return_period_yr = 475 AND imt IN ('PGA', 'SA(1.0)')
ORDER BY calculation, site_id, imt, regime;

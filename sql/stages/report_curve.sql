-- One row is a level of one site's curve.
SELECT level_g, annual_rate FROM hazard_curves
WHERE calculation = $calculation AND site_id = $site_id AND imt = $imt
ORDER BY level_g;

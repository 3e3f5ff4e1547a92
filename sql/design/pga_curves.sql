-- One row is a level of PGA at a site.
SELECT level_g, annual_rate FROM hazard_curves WHERE calculation = $calculation AND imt = 'PGA' ORDER BY site_id, level_g;

-- One row is a level of EPA at a site.
SELECT level_g, annual_rate FROM epa_curves WHERE calculation = $calculation ORDER BY site_id, level_g;

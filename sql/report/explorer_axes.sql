-- The one row has what a calculation's values and curves go by.
WITH own AS NOT MATERIALIZED (FROM hazard_map WHERE calculation = $calculation AND imt <> 'PGV')
SELECT
    (SELECT list(site_id - 1 ORDER BY site_id) FROM (SELECT DISTINCT site_id FROM own)),
    (SELECT list(imt ORDER BY period_s(imt)) FROM (SELECT DISTINCT imt FROM own)),
    (SELECT list(return_period_yr ORDER BY return_period_yr) FROM (SELECT DISTINCT return_period_yr FROM own)),
    (
        SELECT list(level_g ORDER BY level_g)
        FROM (SELECT DISTINCT level_g FROM hazard_curves WHERE calculation = $calculation AND imt <> 'PGV')
    );

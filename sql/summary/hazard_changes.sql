-- One row is a named site and calculation, with each measure's change in per cent.
WITH latest AS (
    SELECT *, dense_rank() OVER (ORDER BY run DESC) AS age FROM history.site_hazard
    WHERE run IN (SELECT run FROM runs WHERE stage = 'changes' ORDER BY run DESC LIMIT 2)
),
paired AS (
    SELECT name, calculation, imt, return_period_yr, 100 * (new.value_g / old.value_g - 1) AS per_cent
    FROM latest new JOIN latest old USING (name, calculation, imt, return_period_yr)
    WHERE new.age = 1 AND old.age = 2
    QUALIFY rank() OVER (PARTITION BY calculation ORDER BY abs(return_period_yr - 475), return_period_yr) = 1
)
SELECT calculation, return_period_yr, name, list(imt ORDER BY period_s(imt)), list(per_cent ORDER BY period_s(imt))
FROM paired GROUP BY calculation, return_period_yr, name ORDER BY calculation, name;

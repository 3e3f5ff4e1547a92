-- One row is a bin of what exceeds the level at a named site, for a calculation's first measure nearest 475 years.
WITH named AS NOT MATERIALIZED (
    FROM disaggregation JOIN (SELECT site_id, name, vs30 FROM sites WHERE name NOTNULL) USING (site_id)
), shown AS (
    SELECT calculation, min(imt) AS imt,
        arg_min(return_period_yr, (abs(return_period_yr - 475), return_period_yr)) AS return_period_yr
    FROM named GROUP BY calculation
)
FROM named SEMI JOIN shown USING (calculation, imt, return_period_yr) WHERE kind = 'exceeding' ORDER BY ALL;

-- One row is a fit's PGA law: those that a calculation uses, or all if none does.
WITH laws AS (
    SELECT
        fit, form, method, records, sigma,
        string_agg(printf('%s = %.3g', term, value), ', ' ORDER BY term) AS terms,
        EXISTS (FROM calculations WHERE contains(models, '"' || fit || '"')) AS used
    FROM gmpe_fits JOIN gmpe_scatter USING (fit) JOIN gmpe_coefficients USING (fit, imt)
    WHERE imt = 'PGA'
    GROUP BY fit, form, method, records, sigma
)
SELECT * EXCLUDE (used) FROM laws QUALIFY used = max(used) OVER () ORDER BY fit;

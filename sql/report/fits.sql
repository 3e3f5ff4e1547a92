-- One row is a fit at one measure.
SELECT fit, imt, string_agg(format('{} = {:.3g}', term, value), ', ' ORDER BY term) AS terms, records, events, sigma
FROM gmpe_coefficients JOIN gmpe_scatter USING (fit, imt) GROUP BY fit, imt, records, events, sigma ORDER BY fit, period_s(imt);

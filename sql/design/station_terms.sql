-- One row is a station's term at one measure, in natural logarithms, from a fit that has such terms.
SELECT
    fit, imt, s.records, phi_s2s, phi_ss,
    term * if((definition::JSON -> 'form' ->> 'logarithm') = 'log10', ln(10), 1) AS ln_term
FROM gmpe_stations s JOIN gmpe_scatter USING (fit, imt) JOIN gmpe_fits USING (fit)
WHERE station = $station AND phi_s2s > 0
ORDER BY fit, imt;

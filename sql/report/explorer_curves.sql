-- One row is a level of a curve, in the order that the page unpacks. Thousandths of a power of ten are finer than its plot.
SELECT round(5000 - 1000 * log10(least(greatest(annual_rate, 1e-12), 1e5)))::USMALLINT AS log_rate
FROM hazard_curves WHERE calculation = $calculation AND imt <> 'PGV' ORDER BY site_id, period_s(imt), level_g;

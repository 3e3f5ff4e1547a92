-- One row is a level of a curve, in the order that the page unpacks.
SELECT level_g, annual_rate FROM hazard_curves WHERE calculation = $calculation AND imt <> 'PGV' ORDER BY site_id, period_s(imt), level_g;

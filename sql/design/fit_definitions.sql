-- One row is a fitted law, as JSON.
SELECT fit, definition FROM gmpe_fits ORDER BY fit;

-- Each rule for Mw, and its bias against moment tensors.
SELECT rule, formula, least, most, sigma, events, pairs, round(bias, 2) AS bias, round(scatter, 2) AS scatter
FROM mw_rules ORDER BY rank;

-- One row is a coefficient or a deviation of a Bayesian fit, before and after its records.
CREATE TABLE gmpe_posteriors (
    fit VARCHAR,  -- Fit
    imt VARCHAR,  -- Measure
    term VARCHAR,  -- Coefficient, or tau, phi, phi_s2s or phi_ss
    value DOUBLE,  -- Posterior mean; for a deviation, the median
    low DOUBLE,  -- Its 5th percentile
    high DOUBLE,  -- Its 95th
    prior DOUBLE,  -- The same three of the prior, null if it is vague
    prior_low DOUBLE,  -- Its 5th percentile
    prior_high DOUBLE  -- Its 95th
);

-- One row is the covariance of two coefficients of a fit.
CREATE TABLE gmpe_covariances (
    fit VARCHAR,  -- Fit
    imt VARCHAR,  -- Measure
    term VARCHAR,  -- One coefficient
    other_term VARCHAR,  -- The other
    covariance DOUBLE  -- In the form's own logarithm
);

ALTER TABLE gmpe_ranking ADD COLUMN usual_inputs VARCHAR;
COMMENT ON COLUMN gmpe_ranking.usual_inputs IS 'Inputs of the model that some records lack, and that got their usual values';

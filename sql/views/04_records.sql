-- One row is a spectral ordinate of one component of a record, 5 % damped.
CREATE OR REPLACE VIEW record_spectra AS
SELECT
    dataset,  -- Dataset
    record_id,  -- Record
    component,  -- Component
    period_s(imt) AS period_s,  -- Period
    value AS psa_g,  -- Pseudo-spectral acceleration
    value * 980.665 * period_s / (2 * pi()) AS psv_cm_s,  -- Pseudo-spectral velocity
    psv_cm_s * period_s / (2 * pi()) AS sd_cm  -- Spectral displacement
FROM record_measures
WHERE imt LIKE 'SA(%)';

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

-- One row is a record that an analyst should look at: it is flagged, or has a remark.
CREATE OR REPLACE VIEW record_review AS
SELECT
    dataset,  -- Dataset
    record_id,  -- Record, as overrides.csv should name it
    mw,  -- Moment magnitude
    rrup_km,  -- Distance to the rupture
    pga_g,  -- Geometric mean of the two horizontal peaks
    flags,  -- Reasons for which fits leave it out
    duplicate_of,  -- The record of which it is another copy
    remarks,  -- Statements that disagree, and channels left out
    CASE WHEN dataset = 'accelerograms' AND flags NOT NULL THEN 'records/' || regexp_replace(record_id, '[^\w.-]+', '_', 'g') || '.png' END AS figure,  -- Its figure, in data_clean/
    path  -- File
FROM flatfile
WHERE flags NOT NULL OR remarks NOT NULL
ORDER BY pga_g DESC, dataset, record_id;

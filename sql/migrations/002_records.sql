ALTER TABLE flatfile ADD COLUMN network VARCHAR;
COMMENT ON COLUMN flatfile.network IS 'Network of an accelerogram''s station';
ALTER TABLE flatfile ADD COLUMN sensor_depth_m DOUBLE;
COMMENT ON COLUMN flatfile.sensor_depth_m IS 'Depth of the sensor below the ground';
ALTER TABLE flatfile ADD COLUMN vs30_from_proxy BOOLEAN;
COMMENT ON COLUMN flatfile.vs30_from_proxy IS 'True if vs30 is the table''s estimate from the slope of the ground';
ALTER TABLE flatfile ADD COLUMN corners VARCHAR;
COMMENT ON COLUMN flatfile.corners IS 'Where an accelerogram''s filter corners come from: agency, setting, measured or default';
ALTER TABLE flatfile ADD COLUMN duplicate_of VARCHAR;
COMMENT ON COLUMN flatfile.duplicate_of IS 'The record of which this is another copy';
ALTER TABLE flatfile ADD COLUMN model_ratio DOUBLE;
COMMENT ON COLUMN flatfile.model_ratio IS 'Its PGA over what published models predict';
ALTER TABLE flatfile ADD COLUMN remarks VARCHAR;
COMMENT ON COLUMN flatfile.remarks IS 'Statements that disagree, and channels left out';
COMMENT ON COLUMN flatfile.flags IS 'Reasons for which fits leave it out, with spaces between';

ALTER TABLE waveform_records ADD COLUMN network VARCHAR;
COMMENT ON COLUMN waveform_records.network IS 'Network';
ALTER TABLE waveform_records ADD COLUMN sensor_depth_m DOUBLE;
COMMENT ON COLUMN waveform_records.sensor_depth_m IS 'Depth of the sensor below the ground';
ALTER TABLE waveform_records ADD COLUMN housing VARCHAR;
COMMENT ON COLUMN waveform_records.housing IS 'The structure that its header puts it in';
ALTER TABLE waveform_records ADD COLUMN corners VARCHAR;
COMMENT ON COLUMN waveform_records.corners IS 'Where its filter corners come from';
ALTER TABLE waveform_records ADD COLUMN remarks VARCHAR;
COMMENT ON COLUMN waveform_records.remarks IS 'Statements that disagree, and channels left out';

-- One row is a line of overrides.csv that is about a record.
CREATE TABLE record_overrides (
    line INTEGER,  -- Line
    action VARCHAR,  -- accept or reject
    name VARCHAR,  -- Record, as the file names it
    value VARCHAR,  -- The flags that are overruled
    reason VARCHAR,  -- The analyst's reason
    dataset VARCHAR,  -- Dataset of the record that it acts on
    record_id VARCHAR  -- That record, null if the line is stale
);
ALTER TABLE flatfile ADD COLUMN rx_km DOUBLE;
COMMENT ON COLUMN flatfile.rx_km IS 'Distance across strike from the top edge, positive on the hanging wall';
ALTER TABLE flatfile ADD COLUMN ry0_km DOUBLE;
COMMENT ON COLUMN flatfile.ry0_km IS 'Distance along strike beyond the end of the rupture';
ALTER TABLE flatfile ADD COLUMN dip_deg DOUBLE;
COMMENT ON COLUMN flatfile.dip_deg IS 'Dip of the rupture';
ALTER TABLE flatfile ADD COLUMN top_km DOUBLE;
COMMENT ON COLUMN flatfile.top_km IS 'Depth of its top edge';
ALTER TABLE flatfile ADD COLUMN width_km DOUBLE;
COMMENT ON COLUMN flatfile.width_km IS 'Its width down dip';
ALTER TABLE flatfile ADD COLUMN z1_m DOUBLE;
COMMENT ON COLUMN flatfile.z1_m IS 'Depth to a shear-wave speed of 1 km/s';
ALTER TABLE flatfile ADD COLUMN z2pt5_km DOUBLE;
COMMENT ON COLUMN flatfile.z2pt5_km IS 'Depth to 2.5 km/s';
ALTER TABLE flatfile ADD COLUMN vs30_measured DOUBLE;
COMMENT ON COLUMN flatfile.vs30_measured IS '1 if the table says that Vs30 was measured, 0 if inferred';

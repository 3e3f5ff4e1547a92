-- Keep the recurrence of a source model that has its own, before the study's is put back.
INSERT INTO branch_recurrence SELECT $name, zone, method, events, mw_min, annual_rate, b_value FROM recurrence WHERE used;
INSERT INTO branch_samples BY NAME SELECT $name AS source_model, * FROM recurrence_samples;

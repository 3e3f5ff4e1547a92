-- One row is a fault, or a source that no zone stands for. One that several source models have is here once.
SELECT DISTINCT ON (source, regime, kind) source, regime, kind, slip_mm_yr[2] AS slip_mm_yr, annual_rate, definition
FROM sources WHERE zone IS NULL OR kind = 'simple_fault' ORDER BY source, regime, kind, source_model, definition;

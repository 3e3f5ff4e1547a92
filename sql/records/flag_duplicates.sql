-- A station's second accelerogram of an earthquake is another processing or format of the first.
UPDATE flatfile SET flags = concat_ws(' ', flags, 'duplicate')
WHERE dataset = 'accelerograms' AND NOT contains(coalesce(flags, ''), 'duplicate') AND record_id IN (
    SELECT record_id FROM flatfile
    WHERE dataset = 'accelerograms' AND event_id NOT NULL AND station <> ''
    QUALIFY row_number() OVER (PARTITION BY event_id, station, housing ORDER BY flags NULLS FIRST, pga_g IS NULL, record_id) > 1
);

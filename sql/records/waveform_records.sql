-- One row is a processed record. Of two with the same samples, the later is a duplicate.
WITH named AS (
    SELECT
        * REPLACE (record_id || if(by_name > 1, ' (' || by_name || ')', '') AS record_id)
    FROM (
        SELECT *, row_number() OVER (PARTITION BY record_id ORDER BY paths, fingerprint) AS by_name
        FROM waveform_records
        WHERE problem IS NULL
    )
),
copies AS (
    SELECT *, nullif(
        first_value(record_id) OVER (PARTITION BY samples_sha256 ORDER BY paths, fingerprint), record_id
    ) AS duplicate_of
    FROM named
)
SELECT
    * EXCLUDE (paths, problem, samples_sha256, by_name)
    REPLACE (if(duplicate_of NOT NULL, concat_ws(' ', flags, 'duplicate'), flags) AS flags),
    array_to_string(paths, ', ') AS path, NULL::INTEGER AS line
FROM copies
ORDER BY record_id;

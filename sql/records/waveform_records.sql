-- One row is a processed record. Of two with the same samples or name, the later is a duplicate.
WITH counted AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY record_id ORDER BY paths, fingerprint) AS by_name,
        row_number() OVER (PARTITION BY samples_sha256 ORDER BY paths, fingerprint) AS by_samples
    FROM waveform_records
    WHERE problem IS NULL
)
SELECT
    * EXCLUDE (paths, problem, samples_sha256, by_name, by_samples) REPLACE (
        record_id || if(by_name > 1, ' (' || by_name || ')', '') AS record_id,
        if(by_samples > 1, concat_ws(' ', flags, 'duplicate'), flags) AS flags
    ),
    array_to_string(paths, ', ') AS path, NULL::INTEGER AS line
FROM counted
ORDER BY record_id;

-- One row is a record, with one measure's value for each horizontal and for the wanted component.
WITH measured AS (
    SELECT
        dataset, record_id,
        max(value) FILTER (component = 'h1') AS h1,
        max(value) FILTER (component = 'h2') AS h2,
        max(value) FILTER (component = $component) AS value_g
    FROM record_measures
    WHERE imt = $imt
    GROUP BY ALL
)
SELECT * FROM flatfile JOIN measured USING (dataset, record_id)
ORDER BY dataset, record_id;

-- Add one catalogue's newly parsed rows, each current until `revisions` finds otherwise.
INSERT INTO report_versions BY NAME
SELECT
    $source || ':' || id AS report_id, 'current' AS status, $source AS source,
    * EXCLUDE (event_type, downloaded) REPLACE (
        coalesce(updated, downloaded) AS updated,
        centroid OR $centroids AS centroid,
        depth_fixed OR depth_km IS NULL OR list_contains($default_depths_km::DOUBLE[], depth_km) AS depth_fixed
    )
FROM parsed;

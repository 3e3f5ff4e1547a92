-- Drop all that came from files that are gone or changed.
DELETE FROM raw_files WHERE fingerprint NOT IN (SELECT unnest($fingerprints::VARCHAR[]));
DELETE FROM rejects WHERE (source, path) NOT IN (SELECT (source, path) FROM raw_files);
DELETE FROM report_versions v
WHERE NOT EXISTS (FROM raw_files f WHERE f.source = v.source AND f.path = v.path);

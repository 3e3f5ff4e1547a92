-- One row is a table or view, psha's or the analyst's.
SELECT if(schema_name = 'main', name, schema_name || '.' || name) AS name, comment FROM (
    SELECT schema_name, table_name AS name, comment FROM duckdb_tables()
    UNION ALL SELECT schema_name, view_name, comment FROM duckdb_views() WHERE NOT internal
) ORDER BY ALL;

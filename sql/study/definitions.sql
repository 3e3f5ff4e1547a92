-- One row is a name of views or macros, with the SQL of them all: an analyst's may share one of psha's.
SELECT name, string_agg(definition, chr(10))
FROM (
    SELECT lower(view_name) AS name, sql AS definition FROM duckdb_views() WHERE NOT internal
    UNION ALL
    SELECT lower(function_name), macro_definition FROM duckdb_functions() WHERE database_name = current_database()
)
GROUP BY name;

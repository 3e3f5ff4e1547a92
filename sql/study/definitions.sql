-- One row is a view or a macro with its SQL, or a table.
SELECT lower(view_name), sql FROM duckdb_views() WHERE NOT internal
UNION ALL
SELECT lower(function_name), macro_definition FROM duckdb_functions() WHERE database_name = current_database()
UNION ALL
SELECT lower(table_name), '' FROM duckdb_tables() WHERE schema_name = 'main';

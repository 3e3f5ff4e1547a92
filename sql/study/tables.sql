-- One row is a table of the study's own schema.
SELECT table_name FROM duckdb_tables() WHERE database_name = current_database() AND schema_name = 'main';

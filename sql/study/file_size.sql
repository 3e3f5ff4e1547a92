-- The one row is the size of the database's file, in bytes.
SELECT total_blocks * block_size FROM pragma_database_size() WHERE database_name = current_database();

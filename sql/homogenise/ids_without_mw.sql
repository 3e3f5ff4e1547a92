-- The one row lists the events that have no Mw, and gives their share.
SELECT list(event_id) FILTER (mw IS NULL), avg((mw IS NULL)::INTEGER) FROM origins LEFT JOIN event_mw USING (event_id);

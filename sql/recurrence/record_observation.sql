INSERT INTO observation SELECT $end_time, $basis, $source, count(*), max(mw)
FROM origins LEFT JOIN event_mw USING (event_id) WHERE time > $end_time;

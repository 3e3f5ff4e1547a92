INSERT INTO observation SELECT $end_time, $basis, $source, count(*), max(mw) FROM catalogue WHERE time > $end_time;

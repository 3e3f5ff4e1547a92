-- The twenty clusters with most aftershocks.
FROM clusters ORDER BY aftershocks DESC, time LIMIT 20;

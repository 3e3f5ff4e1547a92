-- The fifty largest events that need a look.
FROM review LIMIT 50;

-- One row is two ids that a file gives to one report.
SELECT DISTINCT source || ':' || id AS id, source || ':' || alias AS alias
FROM (SELECT source, id, unnest(string_split(aliases, ',')) AS alias FROM report_versions)
WHERE alias <> id;

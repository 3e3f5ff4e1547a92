-- Why lines were not used.
SELECT source, path, reason, count(*) AS lines, min(line) AS first_line FROM rejects
GROUP BY ALL ORDER BY lines DESC, path, reason;

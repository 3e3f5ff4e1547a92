-- Events in each regime, and why they were put there.
SELECT regime, reason, count(*) AS events, max(mw) AS largest
FROM event_regimes LEFT JOIN event_mw USING (event_id) GROUP BY ALL ORDER BY regime, events DESC, reason;

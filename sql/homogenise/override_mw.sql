DELETE FROM event_mw WHERE event_id IN (SELECT event_id FROM overrides WHERE action = 'mw');

INSERT INTO event_mw BY NAME
SELECT DISTINCT event_id, value::DOUBLE AS mw, 'override' AS mw_rule
FROM overrides
WHERE action = 'mw' AND event_id NOT NULL;

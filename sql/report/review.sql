-- One row is a doubt about an event, the largest event first.
FROM review ORDER BY mw DESC NULLS LAST, event_id, reason;

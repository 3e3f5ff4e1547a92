-- One row is a change to an event between two runs of one study.
SELECT change, subject AS event_id, detail FROM history.all_changes
WHERE run > $first AND run <= $last AND change IN ('added', 'withdrawn', 'relocated', 'magnitude', 'regime', 'mainshock')
ORDER BY run, change, subject;

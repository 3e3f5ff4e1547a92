-- One row is a version of a report of the event that this name belongs to, or of that report alone.
WITH named AS (
    SELECT report_id FROM report_versions
    WHERE $name IN (report_id, id, source || ':' || id)
        OR list_contains([source || ':' || alias FOR alias IN string_split(aliases, ',')], $name)
),
related AS (
    SELECT report_id FROM named
    UNION
    SELECT report_id FROM event_reports WHERE event_id IN (SELECT event_id FROM event_reports SEMI JOIN named USING (report_id))
)
SELECT v.*, e.* EXCLUDE (report_id)
FROM report_versions v SEMI JOIN related USING (report_id) LEFT JOIN event_reports e USING (report_id)
ORDER BY event_id, preferred DESC, report_id, status = 'superseded', updated DESC;

-- One row is what a station observed of an earthquake.
SELECT station AS name, station_lon AS lon, station_lat AS lat, vs30, backarc, imt, value AS observed_g
FROM flatfile JOIN record_measures USING (dataset, record_id)
WHERE (event_id = $event OR event_id IN (SELECT event_id FROM event_reports WHERE report_id = $event))
    AND component = $component AND list_contains($imts, imt) AND station_lon IS NOT NULL
ORDER BY ALL;

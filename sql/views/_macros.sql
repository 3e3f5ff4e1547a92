CREATE OR REPLACE MACRO distance_km(lon1, lat1, lon2, lat2) AS
    2 * 6371 * asin(sqrt(least(
        sin(radians(lat2 - lat1) / 2) ** 2
        + cos(radians(lat1)) * cos(radians(lat2)) * sin(radians(lon2 - lon1) / 2) ** 2,
        1 + 0 * (lon1 + lat1 + lon2 + lat2)  -- null, not 1, if a coordinate is missing
    )));

-- One row is a site of a headline map as a run left it.
SELECT calculation, imt, return_period_yr, unnest(lon)::DOUBLE AS lon, unnest(lat)::DOUBLE AS lat,
    unnest(vs30)::DOUBLE AS vs30, unnest(value_g)::DOUBLE AS value_g, true AS on_grid
FROM history.maps WHERE run = $run;

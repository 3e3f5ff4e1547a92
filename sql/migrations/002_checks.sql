-- One row is a kind of thing that a stage assumed or left out.
CREATE TABLE assumptions (
    stage VARCHAR,  -- Stage
    what VARCHAR,  -- The things, and what was done with them
    count INTEGER,  -- How many there are
    share DOUBLE,  -- Their share, from 0 to 1
    share_of VARCHAR,  -- What that is a share of
    items VARCHAR[]  -- Their ids or names
);

-- One row is two events that may be one, from two catalogues with more such pairs than chance would give.
CREATE TABLE near_pairs (
    event_id VARCHAR,  -- The event of the catalogue that is listed first
    other_event_id VARCHAR,  -- The other catalogue's
    dt_s DOUBLE,  -- Its time less the first's
    distance_km DOUBLE  -- Between their epicentres
);

-- The fifty strongest records that need a look.
SELECT record_id, mw, rrup_km, pga_g, flags, remarks FROM record_review LIMIT 50;

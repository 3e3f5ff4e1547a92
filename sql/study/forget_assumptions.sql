DELETE FROM assumptions WHERE stage = $stage;

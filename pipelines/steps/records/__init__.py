"""Steps of the stage records: from files to the flatfile."""

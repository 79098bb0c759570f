"""Large objects that DMS has cut short, fetched whole from the source."""

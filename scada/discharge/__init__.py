"""What lets grain out of a continuous dryer. The rest of the system knows it only as a `Discharge`."""

"""Running a log through a dryer's logic, to show the advice and the alarms that it would have given."""

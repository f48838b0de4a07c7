"""What is made of a result for other programs and for people: tables, OEM and the report."""

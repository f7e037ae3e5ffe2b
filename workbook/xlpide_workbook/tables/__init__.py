"""`xlpide book`: tables of trades in CSV and xlsx files, priced without Excel."""

"""Reading the buses: links, transactions, and the schedule of scans."""

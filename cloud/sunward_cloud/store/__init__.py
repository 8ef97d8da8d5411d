"""The stores keep the series and the records of the sites."""

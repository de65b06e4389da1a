"""The two methods of the WeBEST paper."""

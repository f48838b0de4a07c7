"""The field of extremals round a trajectory, in scaled units: its second-order test and gains."""

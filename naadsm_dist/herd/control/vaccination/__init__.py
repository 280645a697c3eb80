"""Ring vaccination (A7.3). ``programme`` has the steps of a day, and ``triggers`` starts and stops it.

There are two queues, and a scenario uses one. That of bundles is the faster, and serves an order by production type
and time waiting. That of units serves any order, and also knows protective rings and retrospective requests.
"""

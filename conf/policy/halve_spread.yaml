# For scenario=general. A what-if, and not an estimate of what any measure achieves.
description: Halve the spread between farms, as by housing or stricter biosecurity.
local_area:
  infectivity: 0.5

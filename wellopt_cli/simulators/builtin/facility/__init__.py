"""All that lies between a plan's connections and its sales: segments, tubing, groups, and rules that close wells.

It differs from plan to plan, so this code takes one lane at a time, in double precision. It is compiled once for all
builds, and only when a plan needs it. `serving` says when each part acts, and `loading` fills the tables.

Rates are daily means, so they include the wells' efficiencies. They are positive in a well's usual direction. A
*choke* is how far the bottom-hole pressure is held back from the limit that the schedule gives it.
"""

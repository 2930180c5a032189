"""The tuning numbers of the choke watch, each with its unit and its reason. docs/watch.md has the equations.

A "share of the head" is of the head that the pump gives at that moment. A "doubt" is one standard deviation.
"""

# What is a choke
JET_LOSS = 0.04  # share of the head. Repeated points of a real jet pump scatter by 1 to 2 %
CLEARS = 0.6  # of the loss that raises, so that the alarm does not flicker
SURE = 1.25  # of the loss that raises. A smaller one may be a steep curve, and teaches no limit
LASTS = 0.75  # s. Two wild scans in a row pass the median of three, and touch two ticks
SHOWS_FOR = 0.5  # s for which the meter must show the loss. Under LASTS, as a slow meter shows it late
NOISE_WIDTHS = 4.0  # doubts. Chance then gives less than one false alarm in a week
CURVE_WIDTHS = 2.5  # doubts. The curve's error is drawn once for each pump, not anew in each second
LEAST_SHOWN = 0.01  # share of the head that even the slowest meter must have shown: no response fits better
LEAST_HEAD = 0.2  # of the shut-off head. Under it, shares are taken of this much, or any error would be a great one

# Where a choke can be
LOWEST_DRAW = 0.2  # of the formula's limit. No pump chokes sooner, but a meter in a wrong unit reads so
SAFE_DRAW = 0.55  # of the formula's limit. Chokes under it are so rare that a pump on its curve is taken for free
USUAL_DRAW = 0.85  # of the formula's limit. From here on a choke is likelier than a very weak pump
MOST_DOUBT = 0.1  # share of the head that the curve's doubt counts as at most, from USUAL_DRAW on
DOUBT_BY_DRAW = {SAFE_DRAW: 4.0, 0.7: 1.15, USUAL_DRAW: 0.8}  # times the curve's doubt: chokes get likelier with it
DRAW_ROOM = 0.04  # share by which a choke may come under the highest draw: a real plateau is not quite flat
ABOVE_FLOOR = 0.013  # share of the flow by which a choke's reading must be over the least that a choke can draw
SAG_ROOM = 0.1  # share by which the flow may sag once a choke is on, as the dredger's measured plateau does
SIGMA_ROOM = 0.15  # more of it, for a σ that is e times another: the three formulas of the limit differ by 0.13
PLAINLY_MORE = 0.01  # share by which a draw or a limit must differ from another to be a new one
NEAR_BOILING = 10e3  # Pa over the vapour pressure. Closer to it, a gauge's zero decides the draw

# What is a mismatch
JET_MISMATCH = 0.02  # share of the head, or of the nozzle's flow, so that an error of 3 % is surely seen
MISMATCH_AFTER = 5.0  # s, in which a gauge and a meter that disagree only in their damping have met again
MISMATCH_CLEARS_AFTER = 4.0  # s: longer than a move takes to pass the place at which a stuck signal is right
LOSS_IN_MISMATCH = 0.08  # share of the head, beyond the mismatch itself, whose size is known only roughly
STUCK = 0.2  # of its partner's move: a signal that moves less is stuck
MISREAD = 0.33  # share of the head. So great a contradiction is a wrong unit or a dead meter
LOW_FLOW = 0.05  # of the u of no head. Under it meters cut off and the curve is flat, so nothing is a mismatch

# A jet pump's curves, before they are learned
HEAD_DOUBT = 0.2  # share by which an unknown jet pump's head differs from the formula's
FLOW_DOUBT = 0.15  # the same for its flow. Real throats and diffusers lose more or less than the formula's
CHANGED_PUMP = 3.0  # times HEAD_DOUBT and FLOW_DOUBT after "learn afresh": the rig file may not be of the new pump
JET_BENDS = (0.012, 0.004, 0.0015)  # of the shut-off head: the doubts of three bends, each finer and so smaller
NOZZLE_DOUBT = 1.0  # share by which an unknown nozzle's flow differs. So wide, since `flow_balance` tells a wrong size
NOZZLE_GAIN = 0.3  # share that a nozzle gains by the u of no head, as the suction stream lowers the pressure behind it
SPEED_DOUBT = 0.02  # share of the head, for a speed or a jet that is e times as fast: friction does not scale
JET_ZERO_DOUBT = 2500.0  # Pa between the zeros or heights of two gauges, which do not scale with the drive

# What is learned
YOUNG = 45.0  # s of running. A pump that does better before then has only got rid of its air
HINDSIGHT = 5.0  # s on either side of a choke or a mismatch that teach nothing: each begins before it shows
TRACE = 0.02  # share of a slow meter's reading that may stem from a choke, in a second that teaches
LEARNING_WIDTHS = 1.5  # doubts of the curve by which a second may ask for more than was drawn: more would learn chokes
AT_REST = 12  # seconds at rest that are learned at once, so that a long rest does not outweigh the moves
SECOND_DOUBT = 0.008  # share: what one second's reading is worth at best, as a real rig wanders
PLACE_DOUBT = 0.003  # share. A place that is known so well learns no more, so a slow loss cannot drag it along
WEAR = 0.1 / 3600  # share of the head in a second that is followed. Wear and warming water are slower

# The lesson
LESSON_ESTIMATES = 3  # a second apart, that must agree before a choke teaches
LESSON_AT_REST = 8  # as many if the flow did not rise into the choke: a gauge that is bled looks the same
PAST_THE_LESSON = 0.03  # share: a lesson is about this sure, so a pump that draws more has disproved it

# Noise, and what is steady
STEADY = 0.005  # share by which a steady signal may change from one span to the next, beyond its noise
STEADY_SPAN = 2.0  # s, about the time that a hand needs at a valve
CALM = 0.01  # share. Noisy readings are averaged until their noise is this small, a quarter of a choke's loss
LONGEST_CALM = 8.0  # s that they are averaged at most, or the alarm would come too late
NOISE_SPAN = 60.0  # s over which noise is measured: moves take less than half of it
FIRST_JUDGED = 3.0  # s after a gap, for the noise and the means

# Slow meters and gauges
SLOWEST_METER = 12.0  # s to show half of a step. Behind a slower one a choke cannot be told in time
SLOWEST_GAUGE = 2.5  # s of lag, the most that transmitters are commonly set to
COMMON_LAG_DOUBT = 1.0  # s, of the lag that all gauges share, which a quicker meter can hide
LAG_DOUBT = 0.7  # s by which one gauge's lag differs from the others', before it is learned
LONGEST_HOLD = 1.2  # s between two updates of a meter, unless the rig file polls it more slowly
WILD = 0.05  # share by which one held reading must leap to be taken for a bubble in the meter
TIMING = 0.1  # s by which a reading may be older or newer than its scan
ROUGH = 0.1  # of a correction for a lag: it is made to first order, and with a response that is nearly right
MOVE = 0.03  # share by which the pressures must change to teach a meter's response
RULED_OUT_FOR = 20.0  # s that a response stays out after the reading has outrun it: until a review has learned that
REACH = 3.0  # half-times of the reading's own trend: no lag or moving mean is further behind than 2
BEHIND = 0.015  # share of the limit. A meter that is less behind is believed, so that the margin does not jitter

# A centrifugal pump
OTHER_SHAPE = 0.4  # of its fall of head: so much of a curve may be a straight line or a cubic, and no parabola
SHARPER_IF = 2.0  # e-folds by which the places must be likelier, before a curve with sharper bends is believed
NEAR_RUN_OUT = 0.8  # of the highest flow. If that was seen in a choke, the curve is too low from here on
POINT_NOISE = 0.004  # share by which the points of a table usually scatter,
POINT_NOISE_SPREAD = 0.8  # and the doubt of that in e-folds: good rigs have a third of it, teaching rigs five times
NPSH_STEADY = 20.0  # times STEADY. A suction test lowers the NPSH all the time, and the head must still be learned
HEAD_FALL = 0.03  # share of the head: the trade's definition of NPSH3
NPSH_FALL = 0.9  # of the NPSH that gave the full head: at or under it, cavitation can explain a loss
HEAD_MISMATCH = 0.04  # share of the head. Over JET_MISMATCH, since the head has hysteresis at part load
BEND = 0.02  # of the highest head: how far a curve departs from its smooth shape
BEND_LENGTH = 0.6  # share of its flows over which it does so
HEAD_ZERO_DOUBT = 0.15  # m between the zeros or heights of its two gauges, which do not scale with the speed
STEEPEST = 4.0  # of the highest head: what a healthy centrifugal pump loses at most, for each share of flow gained
DROOP = 0.15  # share of its head, for each share of flow given up towards shut-off
SAME_FLOW = 0.05  # share beyond the highest flow, within which the flow "no longer grows"
FLOW_STEP = 0.02  # share of the flows in which places of a curve are told apart
SPEED_STEP = 0.1  # the same for speeds, between which SPEED_DOUBT makes little difference
LONGEST_SPIKE = 5.0  # s for which a tachometer may read wildly. A speed that lasts longer is real

# Tables of points
SUSPECT_WIDTHS = 3.0  # doubts, for a row in which a choke is likely: a table has few, unlike the seconds of a week
OUTDONE_WIDTHS = 6.0  # doubts, for a row that a harder one outdoes: they are many, and their noise may be underrated
PLATEAU = 0.9  # of a jet pump's highest draw in a table. Only rows over it can be chokes, and those under it are free
ROW_LOSS = 0.07  # share of a jet pump's head. Over JET_LOSS, since the free rows that it is held against are elsewhere
ROW_LOSS_ALONE = 0.1  # the same for a row whose draw no other shares: it may be a steep part of the curve
ROW_LOSS_UNDER_MODEL = 0.25  # share of the formula's head that is a choke even with no free row: over HEAD_DOUBT

# Typed readings beside instruments
MOVED = 0.05  # share by which an instrument must leave its level to outdate an entry: half of the usual warning margin
MOVED_LAG = 1.0  # s by which that level is calmed, so that one reading's noise is several doubts of it

"""The numbers of the method that were set by trial, and what each trades. The book prints them."""

# Stages
START = 0.2  # of the budget, up to twice SMALL: more sees more of the box, and refines less
SMALL = 700  # evaluations that the model can hold; only a larger budget scouts and evolves
EVOLVE = 0.55  # of the budget beyond SMALL: more escapes more local fronts, and refines less
CONFIRM = 0.8  # the power of the budget that confirms: more gives surer errors, and a worse front
ROUNDS = 14  # of the two searches together: more learn sooner, and each costs a fit
GENERATIONS = 250  # of scouting and evolving: more learn sooner, and keep fewer workers busy
SCOUT = (0.08, 7.0)  # a neighbourhood's width, and the score that stands out: more is surer, slower
ENOUGH = 8  # replications of an evolving design: more is surer, and tries fewer designs
AUDITION = 3  # first runs of an evolving design, hidden from the model: more shows it only the best
FINE = 3  # what a broken limit costs an evolving design: more keeps further inside

# Surrogate
WINDOW = (420, 150)  # designs held, and tuned on: more is finer, and costs their cube
PLAIN = 3.0  # log evidence that a link or a bend must gain: more keeps the plain model longer
BEND = 20.0  # how much finer one end of a variable's scale may be: more suits a steeper end
KNEE = (1.5, 0.3, 15.0)  # spans, share of designs, noise deviations left straight: less closes in
CLIFF = 50  # times the range of all better values: a jump so high is no part of the front's scale
BUMPS = 6  # along each variable, in the noise's variance: more follow finer changes, and chance
FREEDOM = 10  # that one design's repeats count for: more lets a few designs set the noise
LENGTH = (-0.5, 1.2)  # mean and deviation of a log length scale over √d: less expects finer detail
VARIANCES = {  # mean and deviation of each log variance, where that of the data is 1
    "surface": (0.0, 1.5),
    "trend": (0.0, 2.0),
    "nugget": (-9.0, 2.5),
    "remote": (-5.5, 2.5),
    "noise": (-3.0, 2.5),
    "block offset": (-4.0, 2.5),
    "block surface": (-4.0, 2.5),
    "earlier": (-6.0, 3.0),
}

FENCE = (6.0, 0.6)  # deviations of ordinary noise, and most relative one: less sees more tails
RATES = (3.0, 1.0, 2.0)  # deviations of a log rate's slopes, bumps and products: less is smoother

# Acquisition
PICKS = 36  # designs a round; a larger round replicates them. More fill the window sooner
REPEATS = 0.12  # of a round, for the front again: more tells noise from nugget, and explores less
JITTER = (0.55, 0.22)  # share of picks moved, and how far: more shows slopes, and strays further
WARY = 4  # times the chance of failing: the share of a round that seeks safer designs, not better
BROOD = 200  # candidates a generation: more search the model better, and cost time
EFFORT = (3, 24)  # generations on the model, for a round and for the proposals: likewise
STEPS = (0.002, 0.1, 0.4)  # least, usual and longest mutation: wider suits more scales, each less
TRADE = 0.04  # a front flatter or steeper than this sets no scale: less follows its ends further
ROOM = (1.25, 11.0)  # spans and noise deviations up to the reference point: more favours the ends

# Selection
CAUTION = 0.5  # standard errors added to an objective: more prefers what is known
MARGINS = (2.0, 1.0)  # standard errors inside a limit, to be chosen and returned: more is safer
SPARE = 0.3  # dominated rows for each undominated one: more cover the true front, but clutter
SHORT_LIST = 8  # rows for one objective: more to fall back on, each less well confirmed
DOUBT = 0.6  # scale of the prior of log λ: more lets fresh runs overrule the model sooner
RIPPLES = {0.0: 2, 0.5: 1}  # each φ and its prior weight: more expects detail lost in noise

"""Every number of the method that was set by trial, and what it trades."""

# Stages
START = 0.2  # of the budget, up to SMALL: more sees more of the box, and refines less
SMALL = 700  # evaluations: a model can hold about so many, and only a larger budget evolves
EVOLVE = 0.35  # of the budget beyond SMALL: more escapes more local fronts, and refines less
CONFIRM = 0.14  # of the budget: more gives surer errors, for a shorter search
ROUNDS = 16  # of the search: more learn sooner, and each costs a fit
GENERATION = 100  # rounds of evolving: more learn sooner, and keep fewer workers busy
ENOUGH = 12  # replications of an evolving design: more is surer, and tries fewer designs

# Surrogate
WINDOW = 500  # designs that the model holds: more is finer, and costs their cube
TUNED_ON = 160  # of them set the hyperparameters: likewise
KNEE = 1.5  # spans of the front beyond which values are compressed: less closes in harder...
UNBENT = (0.3, 15.0)  # ...but never this share of the designs, nor so many deviations of noise
CLIFF = 50  # times the range of all better values: a jump so high is no part of the front's scale
BUMPS = 6  # along each variable, in the noise's variance: more follow finer changes, and chance
FREEDOM = 10  # that one design's repeats count for: more lets a few designs set the noise
# Normal priors (mean, deviation) on logarithms, for an output of variance 1.
LENGTH = (-0.5, 1.2)  # over the root of the number of variables
VARIANCES = {
    "surface": (0.0, 1.5),
    "trend": (0.0, 2.0),
    "nugget": (-7.0, 2.0),
    "remote": (-4.5, 2.0),
    "noise": (-3.0, 2.5),
    "block offset": (-4.0, 2.5),
    "block surface": (-4.0, 2.5),
    "earlier": (-6.0, 3.0),
}

# Acquisition
PICKS = 32  # designs a round; a larger round replicates them. More fill the window sooner
REPEATS = 0.1  # of a round, for the front again: more tells noise from nugget, and explores less
BROOD = 200  # candidates a generation: more search the model better, and cost time
GENERATIONS = (3, 12)  # on the model, for a round and for the answer: likewise
STEPS = (0.005, 0.4)  # of a mutation, as shares of a range: wider suits more scales, each less
SHAKEN = 0.35  # of mutations move every variable: more suits slanted valleys, and few variables
JITTER = (0.7, 0.5)
TRADE = 0.04  # a front flatter or steeper than this sets no scale: less follows its ends further
ROOM = (1.25, 11.0)  # spans and noise deviations up to the reference point: more favours the ends

# Selection
CAUTION = 0.5  # standard errors added to an objective: more prefers what is known
MARGINS = (2.0, 1.0)  # standard errors inside a limit, to be confirmed and returned: more is safer
SPARE = 0.4  # dominated rows for each undominated one: more cover the true front, but clutter
SHORT_LIST = 8  # rows for one objective: more to fall back on, each less well confirmed
DOUBT = (0.0, 0.45)  # log factor by which the model errs more than it claims: more widens the bars

"""The numbers of the method that were set by trial, and what each trades. The book prints them."""

# Stages
START = 0.2  # share of the budget that starts: more sees more of the box, and refines less
SMALL = 700  # the largest budget that neither scouts nor evolves: more trusts the model longer
EVOLVE = 0.55  # share of the budget beyond SMALL that evolves: more escapes more local fronts
CONFIRM = 0.8  # power of the budget that confirms: more gives surer errors, and a worse front
ROUNDS = 14  # most rounds of searching: more learn sooner, and each costs a fit
GENERATIONS = 250  # batches of scouting and evolving: more learn sooner, and fill fewer workers
SCOUT = (0.08, 7.0)  # a neighbourhood's width, and the score it needs: higher is surer and slower
ENOUGH = 8  # replications of an evolving design: more is surer, and tries fewer designs
AUDITION = 3  # an evolving design's evaluations hidden from the model: more shows it only the best
FINE = 3  # penalty on an evolving design that breaks a limit: more keeps further inside

# Surrogate
WINDOW = (420, 150)  # designs in the model, and in the fit of θ: more are finer, and slower
PLAIN = 3.0  # log evidence that another link or scale must gain: more favours the plain one
BEND = 20.0  # how many times one end of a variable may be stretched: more suits a steeper end
KNEE = (1.5, 0.3, 15.0)  # spans, quantile and noise deviations to the knee: lower bends sooner
CLIFF = 50  # a jump of so many ranges of the better values is a penalty: less finds more of them
BUMPS = 6  # bumps along each variable: more follow finer changes in the noise, and more chance
FREEDOM = 10  # most degrees of freedom of one design: more lets a few designs set the noise
LENGTH = (-0.5, 1.2)  # prior mean and deviation of log(length / √d): lower expects finer detail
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

FENCE = (6.0, 0.6)  # deviations of a far value, and cap on relative noise: less finds more tails
RATES = (3.0, 1.0, 2.0)  # prior deviations of a tail's slopes, bumps and products: less is smoother

# Acquisition
PICKS = 36  # most distinct designs in a round: more fill the WINDOW sooner
REPEATS = 0.12  # share of a round that replicates: more measures noise better, and explores less
JITTER = (0.55, 0.22)  # share of choices that are moved, and how far: more shows slopes better
WARY = 4  # share of a round that seeks safer designs, over the chance of failing: more is safer
BROOD = 200  # children in a generation on the model: more search it better, and cost time
EFFORT = (3, 24)  # generations on the model, in a round and for the proposals: more cost time
STEPS = (0.002, 0.1, 0.4)  # shortest, usual and longest step of a child: wider suits more problems
TRADE = 0.04  # ends of a front that are flatter than this set no scale: less follows them further
ROOM = (1.25, 11.0)  # spans and noise deviations to the reference point: more favours the ends

# Selection
CAUTION = 0.5  # standard errors added to an objective: more prefers what is known
MARGINS = (2.0, 1.0)  # standard errors inside a limit, for finalists and the answer: more is safer
SPARE = 0.3  # dominated designs returned for each undominated one: more cover more, but clutter
SHORT_LIST = 8  # finalists for one objective: more to fall back on, each less well confirmed
DOUBT = 0.6  # scale of the prior of log λ: more lets fresh evaluations overrule the model sooner
RIPPLES = {0.0: 2, 0.5: 1}  # each φ and its prior weight: more expects detail that noise has hidden

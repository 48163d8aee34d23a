"""The experiments, a folder a paper: its settings, our reading of it, and its printed numbers."""

from typing import NamedTuple


class Paper(NamedTuple):
    """``start`` is the notebook to read first, and ``finding`` its line on the scoreboard.

    The line rests on rows of conclusions.csv, and is shown only while they have these verdicts:
    ``main_conclusion`` holds, and the ``caveats`` are as given.
    """

    title: str
    start: str
    main_conclusion: str
    finding: str
    caveats: dict[str, str]


PAPERS = {
    "beasley1993": Paper(
        "Beasley 1993, sequential niching",
        "1_1_iteration",
        "All p peaks are found in little more than p runs",
        "It escapes the traps, at a little over the printed cost, and finds every peak once we fit "
        "two settings that the paper leaves out.",
        {"On the trap, our sequences cost more than Table 2's": "holds"},
    ),
    "jelasity1998": Paper(
        "Jelasity 1998, GAS",
        "2_taxonomic_chart",
        "GAS finds most of the eight optima, and is best with ν = 1/4",
        "It finds unevenly spread optima and leaves no unstable species, but Table 3 needs a "
        "departure from the text in how parents are chosen, and a tuned coin in place of the "
        "valley test matches that table too.",
        {
            "Unstable species are absent (from at least 90% of runs)": "holds",
            "With parents chosen as the text says, fewer cells of Table 3 match": "holds",
            "A weighted coin for the valley test matches over three quarters of Table 3": "holds",
        },
    ),
    "li2002": Paper(
        "Li 2002, SCGA",
        "3_1_species",
        "SCGA finds all 18 optima at every population size",
        "It finds all the optima, but our costs need a rule for when one is found that departs "
        "from the paper's, and large populations take longer than printed.",
        {"From N = 300, our runs take more generations than Table 5's": "holds"},
    ),
    "siarry2002": Paper(
        "Siarry 2002, islands",
        "2_1_diversification",
        "Islands succeed more often than the tree with clearing (with the valley test)",
        "Islands beat our versions of the paper's baselines, but a plain GA with as many elites "
        "closes most of the gap, and our reconstruction of the tree is not shown to help.",
        {
            "As many elites close over half the gap from the plain GA to the islands": "holds",
            "Speciation raises the success rate (with the valley test)": "undecided",
        },
    ),
    "brown2010": Paper(
        "Brown 2010, DSGA",
        "3_benchmarks",
        "On F8, DSGA finds more optima than SCGA",
        "DSGA leads on F8 under five fitted choices, one of them a tenth of the printed mutation "
        "rate, but the lead goes when SCGA is scored on as many snapshots.",
        {"On F8, SCGA with as many snapshots is within 0.05 of DSGA": "holds"},
    ),
}

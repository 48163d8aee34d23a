"""The methods that the five texts survey or compare with, by family.

sharing    fitness sharing, tag bits, sharing on a spanning tree
clearing   clearing
crowding   preselection, three kinds of crowding, crowding clustering, neighbour selection
elitist    the elitist model, and its hybrid with a particle swarm
cellular   the cellular GA, MOCell and cMOGA
sexual     GAS3 and NSAGA
tabu       tabu search, plain and evolutionary
"""

"""The published algorithms: a folder for each of the five texts, and one for those they survey.

beasley1993    the sequential niche technique
jelasity1998   GAS
li2002         SCGA
siarry2002     islands with a speciation tree
brown2010      DSGA
survey         their rivals and forerunners, one file for each family
"""

"""A made-up Stock Synthesis model: two seasons, a fleet in tonnes, one in thousands, a survey and an egg survey."""


def parameter(value, phase=-1, prior="0 0 0", changes="0 0 0 0 0 0 0"):
    return f"0 99 {value} {prior} {phase} {changes}\n"


def parameters(*values):
    return "".join(map(parameter, values))


STARTER = "#C made up\nmade_up.DAT\nMade_Up.ctl\n0\n"
DATA = """#V3.30.22
#C A made-up stock
2001 2006 # two numbers may share a line
2
6 6
2
4 # spawning on 1 April
1 4 1
4
1 -1 1 1 0 trawl
1 -1 1 2 0 line
3 1 1 2 0 survey
3 1 1 2 0 eggs
-999 1 1 0 0.01
2001 1 1 10 0.01
2001 2 1 20 0.01
2002 0 1 40 0.01 # spread over both seasons
2003 5 1 50 0.01 # put in the last
2004 1 1 30 0.01
2006 1 1 20 0.01
2007 1 1 99 0.01 # after the last year
2002 2 2 5 0.01
2005 2 2 10 0.01
-9999 0 0 0 0
1 1 0 0
2 0 0 0
3 1 0 0
4 30 -1 0
2002 2 1 3.5 0.3
2003 2 1 3.0 0.3
2001 10 3 900 0.2
2002 10 -3 1 1
2003 10 3 700 0.25
2005 10 3 600 0.2
-2006 10 3 1 1
2002 4 4 80 16
2004 4 4 60 15
-9999 1 1 1 1
0
0
2
10 10 60
1
0 0.001 0 0 0 0 1
0 0.001 0 0 0 0 1
0 0.001 0 0 0 0 1
0 0.001 0 0 0 0 1
3
20 30 40
2002 9 2 0 0 30 0 1 0
2002 9 2 0 0 10 0 0 4
-9999 0 0 0 0 0 0 0 0
3
1 2 3
1
-1 -1 -1 -1 -1
0.001 0.001 0.001 0.001 0.001
0 0.001 0 0 0 0 1
0 0.001 0 0 0 0 1
0 0.001 0 0 0 0 1
0 0.001 0 0 0 0 1
1
2003 3 1 0 0 1 -1 -1 30 1 1 0
2003 9 1 0 0 1 -1 -1 10 0 0 7
2004 9 1 0 0 1 -1 -1 20 1 2 1
2004 9 1 0 0 1 2 2 5 0 1 0 # at one length
2003 10 3 0 0 1 -1 -1 50 3 2 1
-9999 0 0 0 0 0 0 0 0 0 0 0
0
0
0
0
0
0
999
"""
CONTROL = (
    "0\n1\n1\n4\n1\n1\n0\n1 1 1 0\n1\n1\n2004 2005\n1\n1 1 1 1 1\n0\n1\n1\n999\n-999\n0\n0\n0\n2\n1\n1\n0\n1\n"
    + parameter(0.3, 2, "-1.2 0.2 3")
    + parameters(20, 50, 0.4, 0.01, 0.01, 1e-5, 3, 2, -2, 1, 0, 1, 0.5)
    + "0 0 0 0 0 0 0 0 0 0\n3\n0\n0\n"
    + parameter(8, 1)
    + parameters(0.8, 0.6, 0, 0)
    + "1\n2002\n2006\n2\n0\n0.2\n-2001\n4\n3\n1 0.05 99\n-9999 1 1\n4\n"
    + "1 1 0 0 0 1\n3 1 0 1 0 0\n4 1 0 0 0 1\n-9999 0 0 0 0 0\n"
    + parameters(-5, -0.5, 0.1, 0)
    + "0 0 0 0\n" * 4
    + "12 0 0 0\n15 0 0 1\n17 0 0 2\n0 0 0 0\n"
    + parameter(2, 2, changes="0 0 0 0 0 1 2")
    + parameter(1, 2)
    + parameters(-1000, 0, 0.5)
    + "0 9 2 0 0 0 2\n0\n0\n5 1 0.5\n-9999 0 0\n2\n1\n1 1 2 0 1\n-9999 1 1 1 1\n0\n999\n"
)
WEIGHTS = "4\n" + "".join(
    f"-2001 {season} 1 1 1 {fleet} {weights}\n"
    for season in (1, 2)
    for fleet, weights in {
        -2: "0 0.1 0.3 0.9 1.2",
        0: "0.1 0.4 0.6 0.9 1.2",
        **dict.fromkeys(range(1, 5), "0.2 0.5 0.7 1 1.3"),
    }.items()
)
FILES = {"starter.ss": STARTER, "made_up.dat": DATA, "made_up.ctl": CONTROL, "wtatage.ss": WEIGHTS}

"""What runs in a submission's own process. It imports NumPy and nothing else of this project, so
that `algos` and `functions` there mean the student's files.

A probe passes a method an f, a gradient and a Hessian that give each new point a prepared answer.
The points that it asks for next show its direction, its steps and its tests. Each of the six
methods goes through the probes in turn, and then through some of the course's real cases.

child.py             the program that probes
plain_run.py         the program that confirms a crash, by running it as the course would
process.py           what both of them need
verdicts.py          all the probes of one method, in order, and its verdict
directions.py        probes of the direction, the first step and the shift
searches.py          probes of the line searches
stops.py             probes of when it stops, and of what it returns
real_cases.py        the course's own cases
course_functions.py  the functions of those
kinds.py             the kinds of finding, and the verdict that they give
examination.py       what the probes of one method have found so far
script.py            the prepared answers, and the iterations that they bring out
endless.py           answers that never let a run converge, to count its iterations
subject.py           what the assignment says of each method, and one call of it
stand_in.py          quick stand-ins for Matplotlib
clock.py             the limits in seconds
"""

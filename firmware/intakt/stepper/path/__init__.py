"""Paths: a queue of straight pieces, which the axes follow together without stopping between them.

intake      takes the PC's texts, which the decoder makes into entries of the queue
lookahead   how fast each may be taken, so that the axes can always stop within the queue
pacer       how far along the path each millisecond gets
tracer      what that makes of one axis's moves
limits      the axes' settings, which may change under way
path        hold, resume, cancel, and all that happens at rest
"""

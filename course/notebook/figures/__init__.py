"""Drawing helpers that keep decoration out of the lessons, one module per lesson.

Learners' notebooks call these, so a name that a released lesson uses stays as it is.
"""

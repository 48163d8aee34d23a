"""Local solvers. Each is ``solver(task, start)``, and returns a ``Stop``; see ``base``.

They know the box, but nothing of the archive.

climb     the hybrid that searches use: ``bfgs``, ``sqp`` or ``rim``, and then ``cmaes``
integer   pattern search in whole numbers
"""

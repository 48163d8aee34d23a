"""Local solvers. Each is ``solver(task, start)``, and returns a ``Stop``; see ``base``.

They know the box, but nothing of the archive.

climb     the hybrid that searches use: ``bfgs`` or ``sqp``, and ``cmaes`` where those are stuck
integer   pattern search in whole numbers
"""

def in_order(problem, order):
    taken = []
    for part in order:
        taken.append(problem.best(part, given=taken))
    return taken

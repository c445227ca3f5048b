from functools import cached_property

SHIFT = 0


class Wheel:
    def __init__(self, parts):
        self.parts = parts

    @cached_property
    def rotations(self):
        return [self.parts[k:] + self.parts[:k] for k in range(SHIFT, len(self.parts))]


def rotation(problem):
    from stored_helper import in_order

    return in_order(problem, problem.choice(Wheel(problem.parts).rotations))

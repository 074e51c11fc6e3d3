"""Draws scripts for process_scripts.cpp, and runs them on SimPy."""
import random
import sys

sys.path.append("/usr/lib/python3/dist-packages")  # python3 need not be Debian's
import simpy  # noqa: E402

ACTIONS = ("use preempt put get fill drain wait fire interrupt join call send receive "
           "poke stock pick rank best either sift serve").split()
GAVE_UP, INTERRUPTED, PREEMPTED = -1, -2, -3


def draw(seed, lps=4, processes=12, steps=60):
    """Each span is another multiple of 2^-30, so sums are exact and no two tie by chance."""
    source = random.Random(seed)

    def span(most):
        return source.randrange(1, most << 30) / 2 ** 30

    def step(me):
        action = source.choice(ACTIONS + ["preempt", "use", "serve", "stock", "rank", "send"])
        whole = source.randrange(1, 6) - (3 if action in ("use", "preempt", "serve") else 0)
        if action in ("interrupt", "join"):
            whole = (me + source.randrange(1, processes)) % processes
        has_limit = action not in ("use", "preempt", "call", "serve") or source.random() < 0.5
        return action, whole, span(8), span(6) if has_limit else -1, span(2)
    return [[[step(me) for _ in range(source.randrange(steps // 2, steps))]
             for me in range(processes)] for _ in range(lps)]


def text(script):
    return "".join(f"{lp} {me} {ACTIONS.index(action)} {' '.join(map(repr, numbers))}\n"
                   for lp, stage in enumerate(script) for me, steps in enumerate(stage)
                   for action, *numbers in steps)


class LastingRequest(simpy.resources.resource.Request):
    """It keeps the place in the queue that its job took at the time `since`."""

    def __init__(self, resource, priority, since):
        self.preempt, self.key = True, (priority, since, False)
        super().__init__(resource)


class Stage:
    def __init__(self, env, stages, script, lines):
        self.env, self.stages, self.lines, self.number = env, stages, lines, len(stages)
        self.desks = simpy.PriorityResource(env, 2)
        self.beds = simpy.PreemptiveResource(env, 2)
        self.shelf = simpy.Store(env, 2)
        self.tank = simpy.Container(env, 10, 5)
        self.letters = simpy.FilterStore(env)
        self.rack = simpy.FilterStore(env, 3)
        self.heap = simpy.PriorityStore(env, 3)
        self.bell = env.event()
        self.actors = [env.process(self.act(me, steps)) for me, steps in enumerate(script)]

    def act(self, me, steps):
        for number, (action, whole, span, limit, pause) in enumerate(steps):
            try:
                yield self.env.timeout(pause)
                outcome = yield from self.do(action, whole, span, limit)
            except simpy.Interrupt as interrupt:
                outcome = INTERRUPTED if interrupt.cause is None else PREEMPTED
            ticks = int(self.env.now * 2 ** 30)
            self.lines.append(f"{ticks} {self.number} {me} {number} {outcome}")
        return 100 + me

    def wait(self, event, limit):
        yield event if limit < 0 else event | self.env.timeout(limit)
        if not event.triggered:
            return GAVE_UP
        return event.value if isinstance(event.value, int) else 0

    def request(self, event, limit):
        with event:
            return (yield from self.wait(event, limit))

    def fire(self):
        self.bell, rung = self.env.event(), self.bell
        rung.succeed()

    def nest(self, depth, span):
        try:
            with self.desks.request() as request:
                yield request
                yield self.env.timeout(span)
        except simpy.Interrupt:
            pass
        return depth

    def serve(self, priority, left):
        since = self.env.now
        while True:
            began = None
            try:
                with LastingRequest(self.beds, priority, since) as request:
                    yield request
                    began = self.env.now
                    yield self.env.timeout(left)
                    return 0
            except simpy.Interrupt as interrupt:
                if interrupt.cause is None:
                    return None
                left -= 0 if began is None else self.env.now - began

    def either(self, fits, limit):
        """A request that SimPy has served cannot be taken back, so none is made in vain."""
        with self.rack.get(fits) as picked:
            if picked.triggered:
                return 10 + picked.value
            with self.heap.get() as best:
                bell = self.bell
                yield picked | best | bell | self.env.timeout(limit)
                if picked.triggered or best.triggered:
                    return 10 + picked.value if picked.triggered else 20 + best.value
                return 0 if bell.triggered else GAVE_UP

    def do(self, action, whole, span, limit):
        def fits(item):
            return item % 2 == whole % 2
        requests = {
            "put": lambda: self.shelf.put(whole), "get": self.shelf.get,
            "stock": lambda: self.rack.put(whole), "pick": lambda: self.rack.get(fits),
            "rank": lambda: self.heap.put(whole), "best": self.heap.get,
            "receive": self.letters.get, "sift": lambda: self.letters.get(fits)}
        after = self.stages[(self.number + 1) % len(self.stages)]
        if action in ("use", "preempt"):
            with (self.desks if action == "use" else self.beds).request(whole) as request:
                if (yield from self.wait(request, limit)) == GAVE_UP:
                    return GAVE_UP
                yield self.env.timeout(span)
        elif action in requests:
            return (yield from self.request(requests[action](), limit))
        elif action == "either":
            return (yield from self.either(fits, limit))
        elif action in ("fill", "drain"):
            try:
                return (yield from self.request(
                    (self.tank.put if action == "fill" else self.tank.get)(whole), limit))
            finally:
                # twcore serves those behind a request that is given up, and SimPy does not.
                self.tank._trigger_put(None)
                self.tank._trigger_get(None)
        elif action in ("wait", "join"):
            return (yield from self.wait(self.bell if action == "wait" else self.actors[whole],
                                         limit))
        elif action == "fire":
            self.fire()
        elif action == "interrupt":
            if self.actors[whole].is_alive:
                self.actors[whole].interrupt()
                return 1
        elif action in ("call", "serve"):
            child = self.env.process((self.nest if action == "call" else self.serve)(whole, span))
            try:
                return (yield from self.wait(child, limit))
            finally:
                if child.is_alive:
                    child.interrupt()
        else:
            self.env.timeout(span).callbacks.append(
                lambda _: after.letters.put(whole) if action == "send" else after.fire())
        return 0


def run(script):
    """The lines that the processes print, sorted."""
    env, stages, lines = simpy.Environment(), [], []
    for part in script:
        stages.append(Stage(env, stages, part, lines))
    env.run()
    return sorted(lines)

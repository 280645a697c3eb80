"""MHASpread as docs/reference/mhaspread.md tells it: every farm and pair on every day, with NumPy's own samplers."""

from collections import Counter

import numpy as np

from support.farm_builders import BIRTH, EVENT_FIELDS, MOVE, SLAUGHTER, SPECIES

S, E, I, R, V = range(5)  # noqa: E741
SURVEILLANCE, BUFFER, INFECTED = 1, 2, 3


class Twin:
    def __init__(self, scenario, farms, random):
        self.rules, self.random, self.day, self.count = scenario, random, 0, Counter()
        self.animals = farms.animals[..., :5].astype(np.int64)
        self.km = np.hypot(farms.x_km[:, None] - farms.x_km, farms.y_km[:, None] - farms.y_km)
        columns = (getattr(farms, f"event_{name}").tolist() for name in EVENT_FIELDS)
        self.events = [(day - scenario.start.day + 1, *rest) for day, *rest in zip(*columns, strict=True)]
        self.sent = [(day, a, b) for day, kind, a, b, _, n in self.events if day < 1 and kind == MOVE and n]
        self.detected, self.traced, self.started, self.destroyed = {}, {}, {}, set()
        self.untried = np.zeros(self.animals.shape[:2], np.int64)
        hosts = [getattr(scenario.disease, key) for key in SPECIES]
        self.onset = np.array([min(1, 1 / self._draw(host.latent_days)) for host in hosts])
        self.recovery = np.array([min(1, 1 / self._draw(host.infectious_days)) for host in hosts])
        self.beta = np.array([[self._draw(getattr(host, f"beta_to_{key}")) for key in SPECIES] for host in hosts])
        species = SPECIES.index(scenario.index_case.species)
        herd = self.animals[random.choice(np.flatnonzero(self.animals[:, species, S])), species]
        herd[I] = min(herd[S], scenario.index_case.animals)
        herd[S] -= herd[I]
        self.ever = self.infected

    def _draw(self, law):
        if law.dist == "gamma":
            return self.random.gamma(law.shape, law.scale)
        rise = 4 * (law.mode - law.min) / (law.max - law.min)
        return law.min + (law.max - law.min) * self.random.beta(1 + rise, 5 - rise)

    @property
    def infected(self):
        return self.animals[..., E : I + 1].any(axis=(1, 2))

    @property
    def living(self):
        return self.animals.sum(axis=(1, 2))

    @property
    def zone(self):
        nearest, radii = self.km[list(self.detected)].min(axis=0, initial=np.inf), self.rules.zones
        return sum(nearest <= km for km in (radii.surveillance_km, radii.buffer_km, radii.infected_km))

    def _within_farms(self):
        animals = self.animals
        chance = np.minimum(1, animals[..., I] @ self.beta / np.maximum(1, self.living)[:, None])
        flows = [self.random.binomial(animals[..., c], p) for c, p in enumerate((chance, self.onset, self.recovery))]
        for compartment, flow in enumerate(flows):
            animals[..., compartment] -= flow
            animals[..., compartment + 1] += flow
        self.count["animals_infected"] += flows[0].sum()

    def _is_banned(self, source, recipient):
        ban, radii = self.rules.standstill, self.rules.zones
        recent = [farm for farm, day in self.detected.items() if self.day - day <= ban.duration_days]
        if any(self.day - self.traced.get(farm, -np.inf) <= ban.duration_days for farm in (source, recipient)):
            return True
        if recent and self.km[source, recent].min() <= radii.buffer_km:
            return True
        return bool(recent) and recipient >= 0 and self.km[recipient, recent].min() <= radii.surveillance_km

    def _apply(self, kind, source, recipient, species, number):
        herd, is_gone = self.animals[source, species], bool({source, recipient} & self.destroyed)
        if kind <= SLAUGHTER and (self._is_banned(source, recipient) or is_gone):
            self.count["shipments_blocked"] += 1
        elif kind == BIRTH and not is_gone:
            herd[S] += number
        elif not is_gone:
            taken, untried = self.random.multivariate_hypergeometric(herd, min(number, herd.sum())), self.untried
            if leaving := taken[:V].sum():
                untried[source, species] -= self.random.hypergeometric(
                    untried[source, species], herd[:V].sum() - untried[source, species], leaving
                )
            herd -= taken
            self.count["animals_short"] += number - taken.sum()
            if kind == MOVE and taken.sum():
                self.animals[recipient, species] += taken
                self.sent.append((self.day, source, recipient))
                self._note_infections("movement")

    def _note_infections(self, cause):
        self.count[cause] += (self.infected & ~self.ever).sum()
        self.ever = self.ever | self.infected

    def _between_farms(self):
        kernel, share = self.rules.kernel, self.animals[..., I].sum(axis=1) / np.maximum(1, self.living)
        each = share[:, None] * kernel.probability * np.exp(-kernel.decay_per_km * self.km) * (self.km <= kernel.max_km)
        exposed = self.random.random(len(share)) < 1 - (1 - each).prod(axis=0)
        for farm in np.flatnonzero(exposed & ~self.infected & self.animals[..., S].any(axis=1)):
            herds = self.animals[farm]
            herds[self.random.choice(3, p=herds[:, S] / herds[:, S].sum()), [S, E]] += -1, 1
            self.count["animals_infected"] += 1
        self._note_infections("kernel")

    def _detect(self):
        rule, infected = self.rules.detection, self.infected
        if self.detected:
            watched = [f for f in np.flatnonzero(self.zone) if f not in self.detected and f not in self.destroyed]
            visited = self.random.permutation(watched)[: max(1, int(len(watched) // rule.inspect_one_in))]
            self.count["units_inspected"] += len(visited)
            found = [farm for farm in visited if infected[farm] and self.random.random() < rule.test_sensitivity]
        else:
            wanted = max(1, int(rule.first_share * infected.sum() + 0.5)) * (self.day == rule.silent_days + 1)
            found = self.random.permutation(np.flatnonzero(infected))[:wanted]
        self.detected |= dict.fromkeys(found, self.day)
        step, tracing = set(found), self.rules.tracing
        for _ in range(tracing.steps):
            step = {a for day, a, b in self.sent if b in step and self.day - day < tracing.window_days}
            self.traced |= dict.fromkeys(step, self.day)
            for farm in step - self.detected.keys() - self.destroyed:
                if infected[farm] or not tracing.only_infected:
                    self.detected[farm] = self.day
                    self.count["trace"] += 1

    def _awaiting_depopulation(self):
        condemned = (self.zone == INFECTED) & self.rules.depopulation.whole_infected_zone
        condemned[list(self.detected)] = True
        herds = self.animals.sum(axis=2)
        sizes = herds if self.rules.depopulation.order == "species" else herds.sum(axis=1, keepdims=True)
        urgent = self.detected if self.rules.depopulation.detected_first else ()
        return sorted(np.flatnonzero(condemned & (self.living > 0)), key=lambda f: (f not in urgent, *-sizes[f]))

    def _doses(self):
        return self.animals[..., :V].sum(axis=2) * np.isin(SPECIES, self.rules.vaccination.species)

    def _awaiting_vaccination(self, zone):
        doses, rule = self._doses().sum(axis=1), self.rules.vaccination
        waiting = [farm for farm in np.flatnonzero((self.zone == zone) & (doses > 0)) if farm not in self.started]
        return sorted((f for f in waiting if rule.detected_farms or f not in self.detected), key=lambda f: -doses[f])

    def _vaccinate(self):
        rule = self.rules.vaccination
        for zone, limit in ((INFECTED, rule.infected_zone_farms_per_day), (BUFFER, rule.buffer_zone_farms_per_day)):
            for farm in self._awaiting_vaccination(zone)[:limit]:
                self.untried[farm] = doses = self._doses()[farm]
                self.started[farm] = self.day, doses
        for farm, species in np.argwhere(self.untried):
            (start, planned), herd = self.started[farm], self.animals[farm, species]
            so_far = planned[species] * np.array([self.day - start, self.day - start + 1]) // rule.herd_days
            doses = min(so_far[1] - so_far[0], self.untried[farm, species])
            protected = self.random.multivariate_hypergeometric(herd[:V], self.random.binomial(doses, rule.efficacy))
            herd += [*-protected, protected.sum()]
            self.untried[farm, species] -= doses
            self.count.update(animals_vaccinated=doses, animals_protected=protected.sum())

    def _control(self):
        since, rule = self.day - min(self.detected.values()), self.rules.depopulation
        for farm in self._awaiting_depopulation()[: rule.farms_per_day * (since >= rule.delay_days)]:
            self.count["animals_destroyed"] += self.living[farm]
            self.animals[farm] = self.untried[farm] = 0
            self.destroyed.add(farm)
        if since >= self.rules.vaccination.delay_days:
            self._vaccinate()

    def _has_work(self):
        waiting = self._awaiting_vaccination(INFECTED) or self._awaiting_vaccination(BUFFER)
        return self.infected.any() or self.untried.any() or self._awaiting_depopulation() or waiting

    def run(self):
        while self.day < self.rules.max_days and self._has_work():
            self.day += 1
            self._within_farms()
            for day, *event in self.events:
                if day == self.day:
                    self._apply(*event)
            self._between_farms()
            self._detect()
            if self.detected:
                self._control()
            self.count["peak_units_with_infection"] = max(self.count["peak_units_with_infection"], self.infected.sum())
        totals = {"units_detected": self.detected, "units_destroyed": self.destroyed, "units_vaccinated": self.started}
        self.count.update({name: len(farms) for name, farms in totals.items()})
        self.count.update(last_day=self.day, recovered=self.animals[..., R].sum(), in_zones=(self.zone > 0).sum())
        return self.count

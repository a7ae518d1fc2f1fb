"""One generation of the ants that start from the front."""

from moaco_pymoo.algorithms.front_aco.choices.arrays import Ant, Trail, Variables, copy
from moaco_pymoo.algorithms.front_aco.choices.learning import CHANCES, MENDS, TRIES
from moaco_pymoo.algorithms.front_aco.choices.model import Books, Model, mend, open_books
from moaco_pymoo.algorithms.front_aco.choices.moves import BLIND, GUIDED
from moaco_pymoo.algorithms.front_aco.choices.starts import PARTY, Parties, pick_start
from moaco_pymoo.core.compiled import Floats, Ints, kernel, one_of, subroutine, unsigned
from moaco_pymoo.core.draws import Stream, uniform
from moaco_pymoo.core.spaces.fingerprints import FingerprintSet as Table
from moaco_pymoo.core.spaces.fingerprints import fingerprint, slot_of

_blind_move, _guided_move = one_of(BLIND), one_of(GUIDED)
_N_BLIND = len(BLIND)
_REPEAT_COST = 0.35  # what a known plan counts against its move, in evaluations
_MOST_COMPARED = 1000


@kernel(allocates=False)
def build(
    variables: Variables,
    model: Model,
    trail: Trail,
    parties: Parties,
    tools: tuple[Books, Floats, Ints, Floats],
    known: Table,
    most_tries: int,
    screens: bool,
    X: Ints,
    stream: Stream,
) -> None:
    """Each ant moves from its party's plan, and tries again until the result is new.

    Where the model calls the result better, the rest of the party goes on from there. An ant that
    `screens` also tries again if the model says that its plan would miss the front.
    """
    (F, rows, store, tau, _, _, box), (books, saved, room, scores) = trail, tools
    offsets, totals = variables.offsets, books.totals
    x, home, changed, marks = room[0, : X.shape[1]], room[1], room[2], room[3]
    for p in range((len(X) + PARTY - 1) // PARTY):
        weights = parties.weights[p]
        member = pick_start(F, rows, box, weights, stream)
        unit = weights[max(model.payer, 0)]  # shortfalls are priced in this objective
        for m in range(len(weights)):
            weights[m] /= unit
            parties.F[p, m] = F[member, m]
        for plan in (parties.X[p], x, home):
            copy(store[rows[member]], plan)
        move, point = 0, uniform(stream)
        for j in range(scores.shape[1] - 1):
            point -= scores[CHANCES, j]
            move += point >= 0
        parties.moves[p], parties.sections[p] = move, member * len(tau) // len(F)
        ant = Ant(x, home, changed, weights, member, parties.sections[p])
        mends = uniform(stream) < scores[MENDS, move]
        if mends:
            open_books(model, offsets, x, weights, books)
            for f in range(len(saved)):
                copy(books.accounts[f], saved[f])
        home_mark, k, tries, has_plan = fingerprint(known.keys, x), p * PARTY, 0, False
        while k < min((p + 1) * PARTY, len(X)):
            changed[0] = 0
            totals[0] = totals[1] = totals[2] = 0.0
            if move < _N_BLIND:
                _blind_move(move, (variables, trail, ant, stream))
            else:
                _guided_move(move - _N_BLIND, (variables, model, ant, books, stream))
            if mends:
                mend(model, offsets, ant, books, stream)
            mark = home_mark
            for i in changed[1 : changed[0] + 1]:
                mark += known.keys[i] * (x[i] - home[i])
            is_new = mark != home_mark and known.slots[slot_of(known.slots, mark)] == 0
            for j in range(k % PARTY):
                is_new &= marks[j] != mark
            tries += 1
            scores[TRIES, move] += _REPEAT_COST * (not is_new)
            if is_new or (tries == most_tries and not has_plan):
                copy(x, X[k])
                marks[k % PARTY], has_plan = mark, True
            if is_new and screens:
                is_new = totals[1] <= 1e-9 and _may_enter(model, offsets, trail, member, x)
            if is_new or tries == most_tries:
                k, tries, has_plan = k + 1, 0, False
            is_better = totals[1] < -1e-9 or (totals[1] < 1e-9 and totals[0] < 0)
            home_mark = mark if is_better else home_mark
            # The changes are kept or taken back, in time that does not grow with the plan.
            source, target = (books.accounts, saved) if is_better else (saved, books.accounts)
            for i in changed[1 : changed[0] + 1]:
                for side in range(2 * mends):
                    f = model.facility[offsets[i] + (x[i] if side else home[i])]
                    copy(source[f], target[f])
                x[i] = home[i] = x[i] if is_better else home[i]


@subroutine
def _may_enter(model: Model, offsets: Ints, trail: Trail, member: int, x: Ints) -> bool:
    """Whether, by the shares, no member of the front beats this plan."""
    F, start, guess = trail.F, trail.store[trail.rows[member]], trail.box[2]
    copy(F[member], guess)
    for i in range(len(x)):
        for m in range(len(guess) * (x[i] != start[i])):
            guess[m] += model.shares[offsets[i] + x[i], m] - model.shares[offsets[i] + start[i], m]
    end, high = 0, len(F)
    while end < high:
        middle = (end + high) // 2
        end, high = (middle + 1, high) if F[middle, 0] <= guess[0] else (end, middle)
    for k in range(end - 1, max(end - 1 - (1 if len(guess) == 2 else _MOST_COMPARED), -1), -1):
        beats = True
        for m in range(1, len(guess)):
            beats &= F[unsigned(k), m] <= guess[m]
        if beats:
            return False
    return True

import type { MemoryBudget } from '../../../server/config/formats/memory-budget.js'
import type { Place } from '../../core/findings.js'
import { limits } from '../syntax/limits.js'
import {
  Dictionary,
  Instance,
  type Jump,
  List,
  Mutable,
  type Region,
  Sequence,
  type Slot,
  Unknown,
  type Value,
} from './values.js'

/** Ends the evaluation of a member. */
export class Abandoned extends Error {
  readonly doubt: Unknown

  constructor(doubt: Unknown) {
    super(doubt.reason)
    this.doubt = doubt
  }
}

/** An exception that the C# code throws. */
export class Thrown extends Abandoned {}

/** The most heap that a step may leave in use. */
const heapPerStep = 100

/** The steps taken so far. Code may be read several times, and all those runs share one. */
export class Meter {
  steps = 0
  #paid = 0
  readonly #budget: MemoryBudget

  constructor(budget: MemoryBudget) {
    this.#budget = budget
  }

  /** Stops the import before the heap is full, which would end the process without a word. */
  reserveHeap(file: string): void {
    if (this.steps - this.#paid < 10_000) return
    this.#budget.spend(file, (this.steps - this.#paid) * heapPerStep, 'takes too many steps to work out')
    this.#paid = this.steps
  }
}

/** Counts the work of an evaluation, and knows whether the code at hand is certain to run. */
export class Run {
  place: Place = { file: '' }
  region: Region | undefined
  depth = 0
  /** Counts the uncertain changes to what was made outside every region, such as a static list. */
  lastingChanges = 0
  /** Why the last exception that may have been thrown is not certain. A `catch` around it may run. */
  mayHaveThrown: Unknown | undefined
  readonly #meter: Meter
  #allowed = 0

  constructor(meter: Meter) {
    this.#meter = meter
  }

  get isExhausted(): boolean {
    return this.#meter.steps > limits.steps
  }

  /** Runs `work` with an allowance of its own, out of what is left for all. It returns why it could not finish. */
  attempt(work: () => void): Unknown | undefined {
    this.#allowed = Math.min(this.#meter.steps + limits.stepsPerMember, limits.steps)
    this.region = undefined
    try {
      work()
      return undefined
    } catch (error) {
      if (error instanceof Abandoned) return error.doubt
      // Node's own limits, such as that on the arguments of a call, may come before ours.
      if (error instanceof RangeError) return this.unknown('the code is too large to work out')
      throw error
    }
  }

  /** Counts work that is done between attempts. */
  count(steps: number): void {
    this.#meter.steps += steps
  }

  spend(steps = 1): void {
    const meter = this.#meter
    // A request that is refused, such as one for a huge array, has cost no more than what was left.
    meter.steps = Math.min(meter.steps + steps, Math.max(this.#allowed, meter.steps) + 1)
    if (meter.steps <= this.#allowed) {
      meter.reserveHeap(this.place.file)
      return
    }
    const limit = this.isExhausted ? limits.steps : limits.stepsPerMember
    throw new Abandoned(this.unknown(`the code takes more than the limit of ${limit} steps`))
  }

  unknown(reason: string, ...holds: Value[]): Unknown {
    return new Unknown({ place: this.place, reason }).holding(...holds)
  }

  /** Runs `work` one level deeper. */
  nested<Result>(work: () => Result): Result {
    this.spend()
    if (this.depth >= limits.depth)
      throw new Abandoned(this.unknown(`the code goes deeper than the limit of ${limits.depth} levels`))
    this.depth++
    try {
      return work()
    } finally {
      this.depth--
    }
  }

  /** Checks the length of a text, which `make` builds only if it is within the limit. */
  text(length: number, make: () => string): string | Unknown {
    if (length > limits.stringLength)
      return this.unknown(`a text is longer than the limit of ${limits.stringLength} characters`)
    this.spend(length >> 4)
    return make()
  }

  /** Returns why it is not certain that a change happens now to something that came into being in `birth`. */
  doubtSince(birth: Region | undefined): Unknown | undefined {
    for (let at = birth; at && this.region; at = at.parent) {
      this.spend()
      if (at === this.region) return undefined
    }
    if (!birth && this.region) this.lastingChanges++
    return this.region?.cause
  }

  /** Evaluates code that may or may not run. If it throws, the app would not start, so it did not run. */
  perhaps<Result>(cause: Unknown, work: () => Result, kind: Region['kind'] = 'branch'): Result | undefined {
    const outer = this.region
    this.region = { cause: cause.holding(), parent: outer, kind }
    try {
      return work()
    } catch (error) {
      if (!(error instanceof Thrown)) throw error
      if (kind === 'branch') this.mayHaveThrown = cause.holding()
      return undefined
    } finally {
      this.land(outer)
    }
  }

  /** Notes that a jump may have been taken, so that what follows may not run. */
  mayHaveJumped(kind: Jump, cause: Unknown): void {
    this.region = { cause: cause.holding(), parent: this.region, kind }
  }

  /** Returns to `outer`. The doubt of each jump that was met stays, unless such jumps land here. */
  land(outer: Region | undefined, ...landing: Jump[]): void {
    const open = new Map<Jump, Unknown>()
    for (let at = this.region; at && at !== outer; at = at.parent) {
      if (at.kind === 'branch' || at.kind === 'callback' || landing.includes(at.kind)) continue
      if (!open.has(at.kind) || at.cause.role !== 'lookup') open.set(at.kind, at.cause)
    }
    this.region = outer
    for (const [kind, cause] of open) this.mayHaveJumped(kind, cause)
  }

  write(slot: Slot, value: Value): void {
    const doubt = slot.value === value ? undefined : this.doubtSince(slot.region)
    slot.value = doubt ? doubt.holding(slot.value, value) : value
    slot.place = this.place
  }

  /** Returns `start` and everything that it contains. */
  reachable(start: Value, enter: (value: Value) => boolean = () => true): Set<Value> {
    const reached = new Set([start])
    for (const value of reached) {
      if (!enter(value)) continue
      const parts = partsOf(value)
      this.spend(parts.length)
      for (const part of parts) reached.add(part)
    }
    return reached
  }

  /** Notes that anything in `value` may have been changed. */
  spoil(value: Value, cause: Unknown, enter: (value: Value) => boolean = () => true): void {
    const doubt = cause.holding()
    for (const part of this.reachable(value, enter)) {
      if (!(part instanceof Mutable) || part.doubt || !enter(part)) continue
      part.doubt = doubt
      if (!part.region) this.lastingChanges++
    }
  }
}

function partsOf(value: Value): readonly Value[] {
  if (value instanceof Unknown) return value.holds
  if (value instanceof List) return value.items
  if (value instanceof Sequence) return value.enumerate()
  if (value instanceof Dictionary) return [...value.entries.values()].map((entry) => entry.value)
  if (!(value instanceof Instance)) return []
  return [value.base ?? null, ...[...value.fields.values()].map((slot) => slot.value)]
}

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

/** Counts the work of an evaluation, and knows whether the code at hand is certain to run. */
export class Run {
  place: Place = { file: '' }
  region: Region | undefined
  depth = 0
  #steps = 0
  #allowed: number = limits.stepsPerMember

  /** Gives the next member its own allowance, out of what is left for all. */
  restart(): void {
    this.#allowed = Math.min(this.#steps + limits.stepsPerMember, limits.steps)
    this.region = undefined
    this.depth = 0
  }

  get isExhausted(): boolean {
    return this.#steps > limits.steps
  }

  /** Counts work that is done between members. */
  count(steps: number): void {
    this.#steps += steps
  }

  spend(steps = 1): void {
    // A request that is refused, such as one for a huge array, has cost no more than what was left.
    this.#steps = Math.min(this.#steps + steps, Math.max(this.#allowed, this.#steps) + 1)
    if (this.#steps <= this.#allowed) return
    const limit = this.#steps > limits.steps ? limits.steps : limits.stepsPerMember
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
    return this.region?.cause
  }

  /** Evaluates code that may or may not run. If it throws, the app would not start, so it did not run. */
  perhaps<Result>(cause: Unknown, work: () => Result, kind: Region['kind'] = 'branch'): Result | undefined {
    const outer = this.region
    this.region = { cause: cause.holding(), parent: outer, kind }
    try {
      return work()
    } catch (error) {
      if (error instanceof Thrown) return undefined
      throw error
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
    for (const part of this.reachable(value, enter))
      if (part instanceof Mutable && enter(part)) part.doubt ??= cause.holding()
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

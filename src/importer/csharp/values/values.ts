import type { Place } from '../../core/findings.js'
import type { Declared } from '../program/declarations.js'
import type { Type } from '../program/types.js'
import type { SyntaxNode } from '../syntax/node.js'

/** What an expression comes to. Whole numbers are bigints. */
export type Value =
  | null
  | boolean
  | string
  | bigint
  | number
  | Unknown
  | Struct
  | List
  | Sequence
  | Dictionary
  | Instance
  | Closure
  | Untyped
  | Section

interface Doubt {
  readonly place: Place
  /** Why, as a clause. It quotes names from the code, but never a literal, which could be a secret. */
  readonly reason: string
  /** The settings that would help. */
  readonly keys?: readonly string[]
  /** The objects that this may be or contain. A change to it may be a change to any of them. */
  readonly holds?: readonly Value[]
  /**
   * - `lookup`: what a database has, which a seeder asks before it adds.
   * - `entity`: the result of `ToEntity()`.
   * - `settings`: a `ConfigurationBuilder`.
   */
  readonly role?: 'lookup' | 'entity' | 'settings' | undefined
}

/** A value that cannot be worked out. Whatever is computed from it is unknown too. */
export class Unknown {
  readonly place: Place
  readonly reason: string
  readonly keys: readonly string[]
  readonly holds: readonly Value[]
  readonly role: Doubt['role']

  constructor({ place, reason, keys = [], holds = [], role }: Doubt) {
    this.place = place
    this.reason = reason
    this.keys = keys
    this.holds = holds
    this.role = role
  }

  /** Returns a value that is unknown for the same reason, and may be any of `holds`. */
  holding(...holds: Value[]): Unknown {
    return new Unknown({
      ...this,
      holds: holds.filter((value) => typeof value === 'object' && value !== null),
    })
  }
}

/** Code that may or may not run, such as a branch whose condition is unknown. */
export interface Region {
  readonly cause: Unknown
  readonly parent: Region | undefined
  /** A callback runs at an unknown time. The others follow a jump that may have been taken, and end where it lands. */
  readonly kind: 'branch' | 'callback' | Jump
}

export type Jump = 'continue' | 'break' | 'return'

/** A variable, field or property. */
export interface Slot {
  value: Value
  readonly type: Type | undefined
  /** Where it came into being. A change from any other region may or may not happen. */
  readonly region: Region | undefined
  /** Where it was last assigned. A model's property that still has its default has none. */
  place?: Place
}

type StructKind = 'char' | 'enum' | 'TimeSpan' | 'DateTime' | 'now' | 'Uri' | 'Guid' | 'bytes' | 'option'

/**
 * An immutable value of .NET. `amount` is in milliseconds for a time, and is the number of an enum or a character.
 * A `now` is that long after the app's start, so only the difference of two is known.
 */
export class Struct {
  readonly kind: StructKind
  readonly text: string
  readonly amount: number

  constructor(kind: StructKind, text: string, amount = 0) {
    this.kind = kind
    this.text = text
    this.amount = amount
  }
}

/** What can be changed. `doubt` is set once it may have been changed in a way that cannot be followed. */
export abstract class Mutable {
  readonly region: Region | undefined
  doubt: Unknown | undefined

  constructor(region: Region | undefined) {
    this.region = region
  }
}

/** An array, list or set. An unknown item stands for any number of items. */
export class List extends Mutable {
  items: Value[] = []
  element: Type | undefined
  /** It is `open` for a collection expression, until that is given a type. */
  form: 'array' | 'list' | 'set' | 'open' = 'list'
  /** Whether it is a set whose comparer ignores case. */
  ignoresCase = false
  /** Where each item was added. */
  readonly places = new Map<Value, Place>()
}

/** An iterator or a query. As in .NET it runs anew each time, so a change to what it made last time is lost. */
export class Sequence {
  readonly enumerate: () => readonly Value[]

  constructor(enumerate: () => readonly Value[]) {
    this.enumerate = enumerate
  }
}

export class Dictionary extends Mutable {
  readonly entries = new Map<string, { readonly key: Value; readonly value: Value }>()
  element: Type | undefined
  ignoresCase = false
}

export class Instance extends Mutable {
  readonly fields = new Map<string, Slot>()
  /** The class of IdentityServer4 that this is, or derives from. */
  model: string | undefined
  declared: Declared | undefined
  /** The collection that its class derives from. */
  base: List | Dictionary | undefined
  /** A struct or a tuple is copied wherever it is stored. */
  isValue = false
  readonly site: SyntaxNode

  constructor(region: Region | undefined, site: SyntaxNode) {
    super(region)
    this.site = site
  }
}

export class Closure {
  readonly call: (...args: Value[]) => Value

  constructor(call: (...args: Value[]) => Value) {
    this.call = call
  }
}

/** `new()` before its type is known. */
export class Untyped {
  readonly make: (type: Type) => Value

  constructor(make: (type: Type) => Value) {
    this.make = make
  }
}

/** A section of `IConfiguration`, or a dictionary that stands for one. The root has the empty path. */
export class Section {
  readonly path: string
  /** The class that it is bound to, such as an options class. */
  readonly type: Type | undefined

  constructor(path: string, type?: Type) {
    this.path = path
    this.type = type
  }
}

export interface Argument {
  readonly value: Value
  readonly name?: string | undefined
  /** The type of the variable or the cast that is passed. It chooses among overloads. */
  readonly type?: Type | undefined
  readonly isCast?: boolean
  /** Assigns to an `out` or `ref` argument. */
  readonly set?: ((value: Value) => void) | undefined
}

/** Returns the first unknown among `values`, with the missing settings of all. It holds nothing. */
export function unknownAmong(values: readonly (Value | undefined)[]): Unknown | undefined {
  const unknowns = values.filter((value) => value instanceof Unknown)
  const first = unknowns.find(({ role }) => role !== 'lookup') ?? unknowns[0]
  if (!first) return undefined
  return new Unknown({
    ...first,
    holds: [],
    keys: [...new Set(unknowns.flatMap(({ keys }) => keys))].slice(0, 100),
  })
}

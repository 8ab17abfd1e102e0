import { didYouMean } from '../../server/config/problems/nearest.js'
import { formatPath, type Path } from '../../server/config/problems/problem.js'
import type { ImportedKind } from '../../server/store/engine/tables.js'
import { type FindingKind, type Place, type Report, withSubject } from '../core/findings.js'

/** Ends the reading of one entry, or of one part of it. */
class InvalidField extends Error {
  readonly field: Field

  constructor(field: Field, reason: string) {
    super(reason)
    this.field = field
  }
}

export interface Origin {
  /** The name of the entry in findings, such as `client "shop"`. */
  readonly label: string
  readonly report: Report
  placeOf(path: Path): Place
}

/**
 * A part of an entry, read as .NET's configuration binder reads it: keys ignore case, scalars are text, and any object
 * can be a list. It knows its location, so every finding about it has a line number.
 */
export class Field {
  readonly value: unknown
  readonly #origin: Origin
  readonly #path: Path

  constructor(value: unknown, origin: Origin, path: Path = []) {
    this.value = value
    this.#origin = origin
    this.#path = path
  }

  get key(): string {
    return String(this.#path.at(-1) ?? '')
  }

  get place(): Place {
    return this.#origin.placeOf(this.#path)
  }

  /** .NET does not distinguish null from empty text. */
  get isBlank(): boolean {
    return this.value === undefined || this.value === null || this.value === ''
  }

  get isSection(): boolean {
    return typeof this.value === 'object' && this.value !== null
  }

  /** Returns this part as an entry of its own, which findings name `label`. */
  called(label: string, kind: ImportedKind): Field {
    const placeOf = (path: Path) => this.#origin.placeOf([...this.#path, ...path])
    return new Field(this.value, { label, placeOf, report: withSubject(kind, this.#origin.report) })
  }

  children(): Field[] {
    if (!this.isSection) return []
    return Object.entries(Object(this.value)).map(([key, value]) => this.#child(key, value))
  }

  get(name: string): Field {
    const entries = this.isSection ? Object.entries(Object(this.value)) : []
    const [key, value] = entries.find(([key]) => isSameKey(key, name)) ?? [name, undefined]
    return this.#child(key, value)
  }

  #child(key: string, value: unknown): Field {
    return new Field(value, this.#origin, [
      ...this.#path,
      /^(?:0|[1-9]\d{0,8})$/.test(key) ? Number(key) : key,
    ])
  }

  /** The items of a list, without the blank ones: an overlay can only remove an item by blanking it. */
  items(): Field[] {
    if (!this.isSection && !this.isBlank) {
      this.report('dropped', 'expected a list, so IdentityServer4 ignores it too. Put it in [ ]')
    }
    return this.children().filter((item) => !item.isBlank)
  }

  text(): string | undefined {
    if (this.isSection) this.refuse('expected one value, but found a list or keys')
    return this.isBlank ? undefined : String(this.value)
  }

  requiredText(): string {
    return this.text() ?? this.refuse('is missing')
  }

  flag(): boolean | undefined {
    if (this.value === 0 || this.value === 1) return this.value === 1
    const word = this.text()?.trim().toLowerCase()
    if (word !== undefined && word !== 'true' && word !== 'false') this.refuse('expected true or false')
    return word === undefined ? undefined : word === 'true'
  }

  wholeNumber(): number | undefined {
    const digits = this.text()?.trim()
    if (digits === undefined) return undefined
    if (/^[+-]?\d+(?:\.0+)?$/.test(digits) && Math.abs(Number(digits)) < 2 ** 31) return Number(digits)
    return this.refuse('expected a whole number below 2147483648, without separators')
  }

  /** Reports each key that is not in `known`. */
  expectKeys(known: readonly string[]): void {
    if (!this.isSection) this.refuse('expected keys with values')
    for (const child of this.children()) {
      if (known.some((name) => isSameKey(name, child.key))) continue
      child.report(
        'dropped',
        `unknown key. ${didYouMean(child.key, known) ?? 'IdentityServer4 ignores it too'}`,
      )
    }
  }

  report(kind: FindingKind, message: string): void {
    const subject = [this.#origin.label, formatPath(this.#path)].filter(Boolean).join(', ')
    this.#origin.report(kind, this.place, subject ? `${subject}: ${message}` : message)
  }

  refuse(reason: string): never {
    throw new InvalidField(this, reason)
  }
}

export const isSameKey = (one: string, other: string): boolean => one.toLowerCase() === other.toLowerCase()

/** Reads each of `fields`. A refused one is reported as `kind`, and the others are still read. */
export function readEach<Result>(
  fields: readonly Field[],
  kind: 'skipped' | 'dropped',
  read: (field: Field) => Result,
): Result[] {
  return fields.flatMap((field) => {
    try {
      return [read(field)]
    } catch (error) {
      if (!(error instanceof InvalidField)) throw error
      error.field.report(kind, error.message)
      return []
    }
  })
}

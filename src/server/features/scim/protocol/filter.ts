import { ScimError, type ScimType } from './error.js'
import { limits } from './limits.js'
import { isPathSyntax, nameOf, type Path, pathBelow, resolvePath, subAttributeOf } from './paths.js'
import type { Attribute, ResourceType } from './schemas.js'
import { booleanOf } from './values.js'

const operators = ['eq', 'ne', 'co', 'sw', 'ew', 'gt', 'ge', 'lt', 'le'] as const

export type Operator = (typeof operators)[number]

export interface Comparison {
  readonly kind: 'compare'
  readonly path: Path
  readonly operator: Operator
  readonly value: string | boolean
}

/** A filter whose attributes and types have been checked against the schema (RFC 7644 §3.4.2.2). */
export type Filter =
  | Comparison
  | { readonly kind: 'present'; readonly path: Path }
  | { readonly kind: 'and' | 'or'; readonly filters: readonly Filter[] }
  | { readonly kind: 'not'; readonly filter: Filter }
  /** `emails[type eq "work"]`. The paths of the inner filter begin at one value. */
  | { readonly kind: 'some'; readonly path: Path; readonly filter: Filter }

/** What a PATCH operation changes: `path`, or with a filter the matching values, or their `subAttribute`. */
export interface Target {
  readonly path: Path
  readonly filter?: Filter
  readonly subAttribute?: Attribute
}

/** Where names are looked up: at the resource, or between brackets at one of its attributes. */
interface Scope {
  readonly depth: number
  readonly parent?: Attribute
}

/**
 * A string, a bracket or a word. A string that never ends is one token too, and is refused later. If it failed to match,
 * the rest of the text would be read again for each quote in it.
 */
const tokenPattern = /"(?:[^"\\]|\\.)*"?|[()[\]]|[^\s()[\]"]+/gs

/** Thrown for a name that the schema lacks. A query is then refused, and a PATCH operation is skipped. */
class UnknownAttribute extends ScimError {}

/** Reads the grammar of RFC 7644 figure 1 by recursive descent. `not` binds tighter than `and`, and `and` than `or`. */
class Parser {
  readonly #type: ResourceType
  readonly #scimType: ScimType
  readonly #tokens: readonly RegExpExecArray[]
  #next = 0
  #comparisons = 0

  constructor(type: ResourceType, text: string, scimType: ScimType) {
    this.#type = type
    this.#scimType = scimType
    if (text.length > limits.filterLength)
      throw this.#refusal(`is longer than ${limits.filterLength} characters`)
    this.#tokens = [...text.matchAll(tokenPattern)]
  }

  filter(): Filter {
    return this.#toTheEnd(this.#or({ depth: 0 }))
  }

  /** RFC 7644 §3.5.2, figure 7. */
  target(): Target {
    return this.#toTheEnd(this.#target({ depth: 0 }))
  }

  #or(scope: Scope): Filter {
    return this.#joined('or', () => this.#joined('and', () => this.#term(scope)))
  }

  #joined(kind: 'and' | 'or', read: () => Filter): Filter {
    const first = read()
    const filters = [first]
    while (this.#take(kind)) filters.push(read())
    return filters.length === 1 ? first : { kind, filters }
  }

  #term(scope: Scope): Filter {
    if (this.#take('not')) {
      this.#expect('(')
      return { kind: 'not', filter: this.#enclosed(scope, ')') }
    }
    if (this.#take('(')) return this.#enclosed(scope, ')')

    const { path, filter, subAttribute } = this.#target(scope)
    if (!filter) return this.#condition(path)
    if (!subAttribute) return { kind: 'some', path, filter }
    // `emails[type eq "work"].value eq "…"` is not in the RFC, but Entra ID sends it.
    return { kind: 'some', path, filter: { kind: 'and', filters: [filter, this.#condition([subAttribute])] } }
  }

  #enclosed({ depth, ...scope }: Scope, closing: string): Filter {
    if (depth === limits.filterDepth)
      throw this.#refusal(`is nested more than ${limits.filterDepth} levels deep`)
    const filter = this.#or({ ...scope, depth: depth + 1 })
    this.#expect(closing)
    return filter
  }

  #target({ depth, parent }: Scope): Target {
    const path = this.#path(this.#peek(), parent)
    if (!this.#take('[')) return { path }

    const attribute = path.at(-1)
    if (!attribute?.subAttributes)
      throw this.#refusal(`has brackets after ${nameOf(path)}, which is not complex`)
    const filter = this.#enclosed({ depth, parent: attribute }, ']')
    if (!this.#peek().startsWith('.')) return { path, filter }
    const [subAttribute] = this.#path(this.#peek().slice(1), attribute)
    return { path, filter, ...(subAttribute && { subAttribute }) }
  }

  #path(name: string, parent: Attribute | undefined): Path {
    if (!isPathSyntax(name)) throw this.#expected("an attribute's name")
    const path = parent ? pathBelow(parent, name) : resolvePath(this.#type, name)
    if (!path) throw new UnknownAttribute(this.#scimType, `${name.slice(0, 100)} is not a known attribute`)
    this.#next++
    return path
  }

  #condition(named: Path): Filter {
    if (++this.#comparisons > limits.filterComparisons)
      throw this.#refusal(`has more than ${limits.filterComparisons} comparisons`)
    if (this.#take('pr')) return { kind: 'present', path: named }
    const operator = operators.find((each) => this.#take(each))
    if (!operator) throw this.#expected(`pr or one of ${operators.join(', ')}`)
    const isEquality = operator === 'eq' || operator === 'ne'
    if (isEquality && this.#take('null')) {
      const present = { kind: 'present', path: named } as const
      return operator === 'ne' ? present : { kind: 'not', filter: present }
    }

    // `emails co "…"` compares `emails.value`, as in the RFC's examples.
    const last = named.at(-1)
    const implied = last && subAttributeOf(last, 'value')
    const path = implied ? [...named, implied] : named
    const type = path.at(-1)?.type
    const text = this.#literal()
    const value = type === 'boolean' ? booleanOf(text) : text
    const isAllowed =
      type === 'dateTime'
        ? !['co', 'sw', 'ew'].includes(operator) && !Number.isNaN(Date.parse(text))
        : type === 'string' || type === 'reference' || (type !== 'complex' && isEquality)
    if (value === undefined || !isAllowed)
      throw this.#refusal(`cannot compare ${nameOf(path)}, a ${type}, with this value by ${operator}`)
    return { kind: 'compare', path, operator, value }
  }

  /** Reads a value as text. Entra ID's own examples leave the quotes off a string. */
  #literal(): string {
    const token = this.#peek()
    if (/^[()[\]]?$/.test(token)) throw this.#expected('a value')
    try {
      const text: string = token.startsWith('"') ? JSON.parse(token) : token
      this.#next++
      return text
    } catch {
      throw this.#expected('a JSON string')
    }
  }

  #peek(): string {
    return this.#tokens[this.#next]?.[0] ?? ''
  }

  #take(word: string): boolean {
    const isNext = this.#peek().toLowerCase() === word
    if (isNext) this.#next++
    return isNext
  }

  #expect(word: string): void {
    if (!this.#take(word)) throw this.#expected(`"${word}"`)
  }

  #toTheEnd<Result>(result: Result): Result {
    if (this.#next < this.#tokens.length) throw this.#expected('to end')
    return result
  }

  #expected(what: string): ScimError {
    const token = this.#tokens[this.#next]
    return this.#refusal(`needs ${what} ${token ? `at character ${token.index + 1}` : 'at its end'}`)
  }

  #refusal(problem: string): ScimError {
    return new ScimError(
      this.#scimType,
      `the ${this.#scimType === 'invalidPath' ? 'path' : 'filter'} ${problem}`,
    )
  }
}

export const parseFilter = (type: ResourceType, text: string): Filter =>
  new Parser(type, text, 'invalidFilter').filter()

/** Returns undefined if the path names an attribute that the schema lacks. */
export function parseTarget(type: ResourceType, text: string): Target | undefined {
  try {
    return new Parser(type, text, 'invalidPath').target()
  } catch (error) {
    if (error instanceof UnknownAttribute) return undefined
    throw error
  }
}

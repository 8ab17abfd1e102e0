import { invalidRequest, quoted } from './oauth-error.js'

type Limits = Readonly<
  Record<'parameter' | 'state' | 'nonce' | 'scope' | 'redirectUri' | 'password' | 'token' | 'body', number>
>

/** Names the setting that limits each parameter's length. All other parameters use `limits.parameter`. */
const limitNames = new Map<string, keyof Limits>([
  ['state', 'state'],
  ['nonce', 'nonce'],
  ['scope', 'scope'],
  ['redirect_uri', 'redirectUri'],
  ['password', 'password'],
  ['access_token', 'token'],
  ['id_token_hint', 'token'],
  ['token', 'token'],
  ['subject_token', 'token'],
  ['actor_token', 'token'],
  ['client_assertion', 'token'],
  ['request', 'token'],
  ['post_logout_redirect_uri', 'redirectUri'],
  ['return_url', 'redirectUri'],
  ['logoutId', 'body'],
  ['returnUrl', 'body'],
  ['pending', 'body'],
])

export type Entries = readonly (readonly [name: string, value: string])[]

/**
 * A request's parameters, which are checked as they are read. An empty value counts as absent, and a repeated
 * parameter is refused (RFC 6749 §3.1).
 */
export class Params {
  readonly #values = new Map<string, string[]>()
  readonly #limits: Limits

  constructor(entries: Iterable<Entries[number]>, limits: Limits) {
    this.#limits = limits
    for (const [name, value] of entries) {
      if (value === '') continue
      const earlier = this.#values.get(name)
      if (earlier) earlier.push(value)
      else this.#values.set(name, [value])
    }
  }

  has(name: string): boolean {
    return this.#values.has(name)
  }

  /** Reads a parameter that may be repeated. */
  all(name: string): readonly string[] {
    const values = this.#values.get(name) ?? []
    const limitName = limitNames.get(name) ?? 'parameter'
    const limit = this.#limits[limitName]
    for (const value of values) {
      if (value.length > limit)
        throw invalidRequest(`${name} is longer than ${limit} characters (limits.${limitName})`)
      if (value.includes('\0')) throw invalidRequest(`${name} holds a NUL character`)
    }
    return values
  }

  optional(name: string): string | undefined {
    const values = this.all(name)
    if (values.length > 1) throw repeated(name)
    return values[0]
  }

  required(name: string): string {
    const value = this.optional(name)
    if (value === undefined) throw invalidRequest(`${name} is missing`)
    return value
  }

  /** Returns the distinct words of a space-separated value. */
  words(name: string): string[] {
    return [...new Set(this.optional(name)?.split(' ').filter(Boolean))]
  }

  /**
   * Refuses repeats even of parameters that nothing reads. RFC 8707 §2 and RFC 8693 §2.1 allow two
   * exceptions.
   */
  requireNoRepeats(): void {
    for (const [name, values] of this.#values) {
      if (values.length > 1 && name !== 'resource' && name !== 'audience') throw repeated(name)
    }
  }

  entries(): Entries {
    return [...this.#values].flatMap(([name, values]) => values.map((value) => [name, value] as const))
  }
}

const repeated = (name: string) => invalidRequest(`${quoted(name)} is given more than once`)

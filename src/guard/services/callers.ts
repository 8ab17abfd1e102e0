import { principalFrom } from '../../policy/index.js'
import {
  callback,
  checkOptions,
  isRecord,
  listOf,
  type OptionRule,
  optional,
  text,
} from '../../wire/options.js'
import { callerName, scopeName } from '../../wire/service-credentials.js'
import { problem } from '../core/reply.js'
import type { Authenticated, Refused, Scheme } from '../core/scheme.js'

/** The roles and scopes that one caller is allowed. A credential can ask for fewer, but never for more. */
export interface Allowance {
  readonly roles?: readonly string[] | undefined
  readonly scopes?: readonly string[] | undefined
}

/** The options of every scheme that works without a server. */
export interface CallerOptions<Entry> {
  /**
   * Lists the callers by name. A caller is a service whose `clientId` and `name` are that name. It has the `roles`
   * and `scopes` of its entry, and no others.
   */
  readonly callers: Readonly<Record<string, Entry>>
  /** Becomes the principal's `scheme`. Two schemes of one kind in a guard each need their own name. */
  readonly name?: string | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

export type Caller<Entry> = Entry & {
  readonly name: string
  /** The path to the caller's options, for error messages. */
  readonly place: string
}

export const callerOptionRules: Record<keyof CallerOptions<unknown>, OptionRule> = {
  callers: {
    expected: 'an object that names one caller or more, such as { orders: { … } }',
    accepts: (value) => isRecord(value) && Object.keys(value).length > 0,
  },
  name: optional(text),
  clock: optional(callback),
}

/** Validates each caller's entry. `rules` covers the options that the scheme adds to `roles` and `scopes`. */
export function listCallers<Entry extends Allowance>(
  owner: string,
  callers: Readonly<Record<string, Entry>>,
  rules: Record<Exclude<keyof Entry, keyof Allowance>, OptionRule>,
): Caller<Entry>[] {
  const allRules = { ...rules, roles: optional(listOf(text, 0)), scopes: optional(listOf(scopeName, 0)) }
  return Object.entries(callers).map(([name, entry]) => {
    const place = `${owner}: callers.${name}`
    if (!callerName.accepts(name)) throw new TypeError(`${place} must have ${callerName.expected}`)
    checkOptions<object>(place, entry, allRules)
    return { ...entry, name, place }
  })
}

/** Maps each credential to its caller. It throws if two share one, because each could then act as the other. */
export function holdersOf<Holder extends { readonly name: string; readonly place: string }>(
  what: string,
  callers: readonly Holder[],
  credentialsOf: (caller: Holder) => readonly string[],
): Map<string, Holder> {
  const holders = new Map<string, Holder>()
  for (const caller of callers) {
    for (const credential of credentialsOf(caller)) {
      const other = holders.get(credential) ?? caller
      if (other !== caller) {
        throw new TypeError(`${caller.place} has the same ${what} as ${other.name}. Give each caller its own`)
      }
      holders.set(credential, caller)
    }
  }
  return holders
}

/** Makes a caller's principal. Pass only `claims` that the scheme has verified, because policies rely on them. */
export function admit(
  scheme: string,
  { name, roles = [], scopes = [] }: Allowance & { readonly name: string },
  claims: object = {},
): Authenticated {
  const principal = principalFrom(
    { ...claims, client_id: name, name, role: roles, scope: scopes },
    { scheme },
  )
  return { state: 'authenticated', principal }
}

export const refuse = (reason: string): Refused => ({ state: 'refused', error: 'invalid_credential', reason })

/** RFC 9110 §11.6.1: a 401 names a way to authenticate, even one that does not use the Authorization header. */
export const refusalsFor = (challenge: string): Pick<Scheme, 'challenge' | 'forbid'> => ({
  challenge: () => problem(401, [['www-authenticate', challenge]]),
  forbid: () => problem(403),
})

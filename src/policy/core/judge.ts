import { tryCompare, tryListedIn } from './judge-record.js'
import type { Policy } from './policy.js'
import { claimOf, isSignedIn, itemsOf, organizationOf, type Principal } from './principal.js'
import { missing, type Read } from './reads.js'
import type { Comparison, Listing, Test } from './rule.js'
import { fieldOf, isObject, type Text, textOf } from './value.js'
import { Verdict, verdictOf } from './verdict.js'

// Every request runs this code, so the common rules use counted loops and allocate nothing.

/** How far the issuer's clock may be ahead of ours. */
const skewSeconds = 60

/** The lowest verdict that admits this caller. */
export function requiredVerdict(principal: Principal): Verdict {
  return isSignedIn(principal) ? Verdict.pass : Verdict.open
}

/** Checks the preconditions of a policy: a signed-in caller, a record and its fields. Returns what is missing. */
export function failedPrecondition(
  principal: Principal,
  { outline }: Pick<Policy, 'outline'>,
  record: unknown,
): string | undefined {
  if (!outline.admitsAnonymous && !isSignedIn(principal)) return 'the caller is anonymous'
  if (!outline.needsRecord) return undefined
  if (record === undefined || record === null) return 'the policy needs a record, and none was given'
  for (let index = 0; index < outline.fields.length; index++) {
    const name = outline.fields[index] as string
    if (fieldOf(record, name) !== undefined) continue
    return isObject(record) && record[name] !== undefined
      ? `the record's field ${JSON.stringify(name)} is not a string, number, boolean or null`
      : `the record lacks the field ${JSON.stringify(name)}`
  }
  for (let index = 0; index < outline.reads.length; index++) {
    const problem = missing(outline.reads[index] as Read, record)
    if (problem !== undefined) return problem
  }
  return undefined
}

/** `outer` is the record being decided. Inside `related`, `record` is a related one. */
export function judge(rule: Test, principal: Principal, record: unknown, outer: unknown): Verdict {
  switch (rule.kind) {
    case 'anyone':
      return Verdict.open
    case 'authenticated':
      return verdictOf(isSignedIn(principal))
    case 'role':
      return verdictOf(holdsAny(principal.roles, rule.values))
    case 'scope':
      return verdictOf(holdsAny(principal.scopes, rule.values))
    case 'client':
      return verdictOf(holdsAny(principal.clientId, rule.values))
    case 'scheme':
      return verdictOf(holdsAny(principal.scheme, rule.values))
    case 'permission':
      return verdictOf(holdsAny(claimOf(principal.claims, 'permission'), rule.values))
    case 'organizationRole':
      return verdictOf(holdsAny(organizationOf(principal)?.roles, rule.values))
    case 'organizationPermission':
      return verdictOf(holdsAny(organizationOf(principal)?.permissions, rule.values))
    case 'secondFactor':
      return verdictOf(principal.kind === 'user' && holdsAny(claimOf(principal.claims, 'amr'), rule.values))
    case 'signedInWithin':
      return judgeSignIn(principal, rule.seconds, rule.clock())
    case 'claim': {
      // The raw `scope` claim may be one string of several scopes.
      const held = rule.name === 'scope' ? principal.scopes : claimOf(principal.claims, rule.name)
      return verdictOf(rule.values.length === 0 ? isPresent(held) : holdsAny(held, rule.values))
    }
    case 'field': {
      const text = fieldOf(record, rule.name)
      return text === undefined ? Verdict.unknown : verdictOf(isAmong(text, rule.values))
    }
    case 'owner': {
      const text = fieldOf(record, rule.name)
      if (text === undefined) return Verdict.unknown
      return verdictOf(principal.kind === 'user' && text !== null && text === principal.subject)
    }
    case 'organization': {
      const text = fieldOf(record, rule.name)
      if (text === undefined) return Verdict.unknown
      return verdictOf(text !== null && text === organizationOf(principal)?.id)
    }
    case 'tenant': {
      const text = fieldOf(record, rule.name)
      if (text === undefined) return Verdict.unknown
      return verdictOf(isAmong(text, itemsOf(principal.claims, rule.claim)))
    }
    case 'compare':
    case 'listedIn': {
      const answer = tryToJudge(rule, principal, record, outer)
      return typeof answer === 'string' ? Verdict.unknown : answer
    }
  }
}

/** Gives the verdict or, where there is none, the reason why. */
export function tryToJudge(
  rule: Comparison | Listing,
  principal: Principal,
  record: unknown,
  outer: unknown,
): Verdict | string {
  return rule.kind === 'compare'
    ? tryCompare(rule, principal, record, outer)
    : tryListedIn(rule, principal, record)
}

/** OpenID Connect Core §2: `auth_time` is in seconds. A value in milliseconds is far in the future, and fails. */
function judgeSignIn(principal: Principal, seconds: number, now: number): Verdict {
  if (!Number.isFinite(now)) return Verdict.unknown
  const stated = textOf(claimOf(principal.claims, 'auth_time'))
  if (principal.kind !== 'user' || !stated) return Verdict.fail
  const age = now / 1000 - Number(stated)
  return verdictOf(age >= -skewSeconds && age <= seconds)
}

function isPresent(held: unknown): boolean {
  return Array.isArray(held) ? held.length > 0 : held !== undefined && held !== null
}

function holdsAny(held: unknown, wanted: readonly Text[]): boolean {
  if (!Array.isArray(held)) return isAmong(textOf(held), wanted)
  for (let index = 0; index < held.length; index++) if (isAmong(textOf(held[index]), wanted)) return true
  return false
}

function isAmong(text: Text | undefined, wanted: readonly Text[]): boolean {
  for (let index = 0; index < wanted.length; index++) if (wanted[index] === text) return true
  return false
}

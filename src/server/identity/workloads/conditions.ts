import type { JWTPayload } from 'jose'
import { isRecord } from '../../../wire/options.js'
import type { Federated } from '../../config/schema/secret.js'
import { matchesPattern } from '../../config/workloads/patterns.js'
import { pinsOf } from '../../config/workloads/pinned-claims.js'
import { issuerNamesOf } from '../../core/issuer-name.js'
import type { Needs } from '../services.js'

/** This is the lifetime of a projected Kubernetes token, unless its pod asks for another. */
const defaultMaxLifetime = 3600

/** Returns the first condition of `federated` that the claims of a verified token do not meet. */
export function unmetCondition(
  { settings, clock }: Needs<'settings' | 'clock'>,
  { subject, audience, claims, maxLifetime = defaultMaxLifetime }: Federated,
  token: JWTPayload,
): string | undefined {
  const subjects = [subject].flat()
  if (typeof token.sub !== 'string' || !isAllowed(token.sub, subjects))
    return mismatch('subject', token.sub, subjects)

  const audiences = audience === undefined ? issuerNamesOf(settings) : [audience]
  const [named, ...others] = [token.aud].flat()
  if (!audiences.some((expected) => expected === named)) return mismatch('audience', token.aud, audiences)
  // Any other audience of the token could replay it here.
  if (others.length > 0) return `it has several audiences: ${shown(token.aud)}`

  for (const { path, allowed } of pinsOf(claims)) {
    const found = path.reduce<unknown>(memberOf, token)
    if (![found].flat().some((value) => isAllowed(value, allowed)))
      return mismatch(`claim ${path.join(' > ')}`, found, allowed)
  }

  const latestStart = Math.floor(clock() / 1000) + settings.tokens.clockTolerance
  const { exp = 0, iat = latestStart } = token
  if (iat > latestStart) return 'it was issued in the future'
  if (exp - iat > maxLifetime) return `it lasts ${exp - iat} seconds, but maxLifetime is ${maxLifetime}`
  return undefined
}

const memberOf = (value: unknown, name: string) =>
  isRecord(value) && Object.hasOwn(value, name) ? value[name] : undefined

/** Values are compared as text, because GitHub writes its ids as strings and YAML reads them as numbers. */
const isAllowed = (value: unknown, allowed: readonly unknown[]) =>
  ['string', 'number', 'boolean'].includes(typeof value) &&
  allowed.some((pattern) => matchesPattern(String(pattern), String(value)))

/** Quotes and shortens a value from a token. */
export function shown(value: unknown): string {
  const text = JSON.stringify(value) ?? 'missing'
  return text.length > 300 ? `${text.slice(0, 300)}...` : text
}

export const mismatch = (what: string, found: unknown, expected: readonly unknown[]): string =>
  `its ${what} is ${shown(found)}, but ${[...new Set(expected)].map(shown).join(' or ')} is expected`

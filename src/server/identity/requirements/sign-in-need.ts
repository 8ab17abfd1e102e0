import type { Client } from '../../config/schema/client.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import { lacksSecondFactor, multiFactorAcr } from '../factors/second-factor.js'
import type { Needs } from '../services.js'
import type { SignedIn } from '../sessions/sessions.js'

/** Why a client does not take this way of signing in, however recent it is. */
export function objectionTo({ idp, onlyFor }: Authentication, client: Client): string | undefined {
  if (onlyFor) return onlyFor.includes(client.clientId) ? undefined : 'the hand-off was not for this client'
  if (idp === 'local')
    return client.enableLocalLogin ? undefined : 'this client does not accept local sign-in'
  const { identityProviderRestrictions: accepted } = client
  return accepted.length === 0 || accepted.includes(idp)
    ? undefined
    : 'this client does not accept that provider'
}

export const isOlderThan = (
  seconds: number | undefined,
  { time, provedAt = time, onlyFor }: Authentication,
  now: number,
): boolean =>
  // Nobody saw the user of a hand-off sign in, so it is never recent.
  seconds !== undefined && (seconds === 0 || onlyFor !== undefined || now - provedAt > seconds * 1000)

/** Whether the session must show a second factor first. `acrValues` can demand one for one request (RFC 9470 §4). */
export function needsStepUp(
  services: Needs<'store' | 'registry'>,
  { user, session: { authentication } }: SignedIn,
  client?: Client,
  acrValues: readonly string[] = [],
): Promise<boolean> {
  // ASP.NET Core apps send the short form.
  const isAsked = acrValues.includes(multiFactorAcr) || acrValues.includes('mfa')
  return lacksSecondFactor(
    services,
    { user, authentication },
    isAsked ? { requireSecondFactor: true } : client,
  )
}

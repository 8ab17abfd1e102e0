import { hash } from 'node:crypto'
import { isIP } from 'node:net'
import { continuation } from '../../core/continuation.js'
import { newId } from '../../core/ids.js'
import type { Passkey } from '../../store/repositories/factors.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'

// What a page hands to the browser's WebAuthn API. The library is not needed for this, so a sign-in page never loads it.

/** What a challenge is good for: one browser, one act, and unless a passkey is to name the user, one user. */
export interface Ceremony {
  readonly browser: string
  readonly act: 'add' | 'signIn'
  readonly userId?: string | undefined
}

const challengeLifetime = 15 * 60_000

/** A challenge is the sealed ceremony itself, so that showing a page stores nothing. */
const challenges = continuation<{ id: string; ceremony: string }>('passkey-challenge', challengeLifetime)

const digestOf = ({ browser, act, userId }: Ceremony) =>
  hash('sha256', JSON.stringify([browser, act, userId]), 'base64url')

const newChallenge = (services: Needs<'vault' | 'clock'>, ceremony: Ceremony) =>
  challenges.seal(services, { id: newId(), ceremony: digestOf(ceremony) })

/** False if it is for another ceremony, has expired, or has been answered before. */
export async function spendChallenge(
  services: Needs<'vault' | 'clock' | 'store'>,
  challenge: string,
  ceremony: Ceremony,
): Promise<boolean> {
  const issued = challenges.open(services, challenge)
  if (issued?.ceremony !== digestOf(ceremony)) return false
  return services.store.usedIds.spend('challenge', issued.id, services.clock() + challengeLifetime)
}

export const relyingPartyId = ({ urls }: Needs<'urls'>): string => new URL(urls.origin).hostname

/** Browsers offer WebAuthn only to a domain (§5.1.3), and only over HTTPS or on localhost. */
export function passkeysWork(services: Needs<'urls'>): boolean {
  const host = relyingPartyId(services)
  if (isIP(host) || host.startsWith('[')) return false
  return services.urls.isSecure || /(^|\.)localhost$/.test(host)
}

/** The name under which authenticators list this server. */
export const serverName = (services: Needs<'urls' | 'settings'>): string =>
  services.settings.branding.name ?? relyingPartyId(services)

/** At most 64 bytes, and nothing personal (§14.6.1), neither of which an id is sure to be. */
export const userHandleOf = (userId: string): string => hash('sha256', userId, 'base64url')

/** EdDSA, ES256 and RS256, as COSE numbers them. */
export const passkeyAlgorithms = [-8, -7, -257]

const descriptorOf = ({ id, transports }: Passkey) => ({ type: 'public-key', id, transports })

type Dependencies = Needs<'vault' | 'clock' | 'urls' | 'settings'>

/** §5.4. A security key with no PIN or no room will do too, though only as a second factor. */
export const creationOptions = (
  services: Dependencies,
  browser: string,
  user: User,
  held: readonly Passkey[],
) => ({
  challenge: newChallenge(services, { browser, act: 'add', userId: user.id }),
  rp: { id: relyingPartyId(services), name: serverName(services) },
  user: { id: userHandleOf(user.id), name: user.username, displayName: user.username },
  pubKeyCredParams: passkeyAlgorithms.map((alg) => ({ type: 'public-key', alg })),
  excludeCredentials: held.map(descriptorOf),
  authenticatorSelection: { residentKey: 'preferred', userVerification: 'preferred' },
  attestation: 'none',
})

/** §5.5. For a second factor `held` has the user's passkeys. With none, any passkey may answer, and must verify its user. */
export const requestOptions = (services: Dependencies, browser: string, held: readonly Passkey[] = []) => ({
  challenge: newChallenge(services, { browser, act: 'signIn', userId: held[0]?.userId }),
  rpId: relyingPartyId(services),
  allowCredentials: held.map(descriptorOf),
  userVerification: held.length > 0 ? 'preferred' : 'required',
})

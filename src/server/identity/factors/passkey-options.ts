import { hash } from 'node:crypto'
import { isIP } from 'node:net'
import { continuation } from '../../core/continuation.js'
import { newId } from '../../core/ids.js'
import type { Passkey } from '../../store/repositories/factors.js'
import type { User } from '../../store/repositories/users.js'
import type { Needs } from '../services.js'

// These options go to the browser's WebAuthn API. They are built here so that pages do not load the library.

/**
 * A challenge is valid for one browser and one purpose, and also for one user if the user is known. It works once,
 * for 15 minutes.
 */
export interface Ceremony {
  readonly browser: string
  readonly purpose: 'add' | 'signIn'
  readonly userId?: string | undefined
}

const challengeLifetime = 15 * 60_000

/** A challenge is a sealed digest of its ceremony, so that showing a page stores nothing. */
const challenges = continuation<{ id: string; ceremony: string }>('passkey-challenge', challengeLifetime)

const digestOf = ({ browser, purpose, userId }: Ceremony) =>
  hash('sha256', JSON.stringify([browser, purpose, userId]), 'base64url')

const newChallenge = (services: Needs<'vault' | 'clock'>, ceremony: Ceremony) =>
  challenges.seal(services, { id: newId(), ceremony: digestOf(ceremony) })

/** Returns false if the challenge belongs to another ceremony, has expired or was already used. */
export async function spendChallenge(
  services: Needs<'vault' | 'clock' | 'store'>,
  challenge: string,
  ceremony: Ceremony,
): Promise<boolean> {
  const issued = challenges.open(services, challenge)
  if (issued?.ceremony !== digestOf(ceremony)) return false
  return services.store.usedIds.spend('challenge', issued.id, services.clock() + challengeLifetime)
}

const hostOf = ({ urls }: Needs<'urls'>): string => new URL(urls.origin).hostname

/** The domain that passkeys belong to. */
export const relyingPartyId = ({ settings }: Needs<'settings'>): string =>
  settings.accounts.passkeyDomain ?? new URL(settings.issuer).hostname

/** Browsers offer WebAuthn only to a domain (§5.1.3), and only over HTTPS or on localhost. */
export function passkeysAvailable(services: Needs<'urls'>): boolean {
  const host = hostOf(services)
  if (isIP(host) || host.startsWith('[')) return false
  return services.urls.isSecure || /(^|\.)localhost$/.test(host)
}

export const serverName = (services: Needs<'urls' | 'settings'>): string =>
  services.settings.branding.name ?? hostOf(services)

/** A user handle must fit in 64 bytes and hold nothing personal (§14.6.1), so the user id is hashed. */
export const userHandleOf = (userId: string): string => hash('sha256', userId, 'base64url')

/** An imported passkey has the handle that ASP.NET Identity gave it: the id as text, where a GUID may be in any case. */
export const isUserHandleOf = (userId: string, handle: string): boolean =>
  handle === userHandleOf(userId) ||
  Buffer.from(handle, 'base64url').toString().toLowerCase() === userId.toLowerCase()

export const maxPasskeyNameLength = 60

/** These are the COSE identifiers of EdDSA, ES256 and RS256. */
export const passkeyAlgorithms = [-8, -7, -257]

const descriptorOf = ({ id, transports }: Passkey) => ({ type: 'public-key', id, transports })

type Dependencies = Needs<'vault' | 'clock' | 'urls' | 'settings'>

/** WebAuthn §5.4. A security key with no PIN or no free storage is accepted, but only as a second factor. */
export const creationOptions = (
  services: Dependencies,
  browser: string,
  user: User,
  held: readonly Passkey[],
) => ({
  challenge: newChallenge(services, { browser, purpose: 'add', userId: user.id }),
  rp: { id: relyingPartyId(services), name: serverName(services) },
  user: { id: userHandleOf(user.id), name: user.username, displayName: user.username },
  pubKeyCredParams: passkeyAlgorithms.map((alg) => ({ type: 'public-key', alg })),
  excludeCredentials: held.map(descriptorOf),
  authenticatorSelection: { residentKey: 'preferred', userVerification: 'preferred' },
  attestation: 'none',
})

/** WebAuthn §5.5. If `held` is empty, any passkey may sign in, and it must verify its user. */
export const requestOptions = (services: Dependencies, browser: string, held: readonly Passkey[] = []) => ({
  challenge: newChallenge(services, { browser, purpose: 'signIn', userId: held[0]?.userId }),
  rpId: relyingPartyId(services),
  allowCredentials: held.map(descriptorOf),
  userVerification: held.length > 0 ? 'preferred' : 'required',
})

import { withoutQuery } from '../../../../wire/fetch-json.js'
import { isRecord } from '../../../../wire/options.js'
import type { ClientMetadata } from '../../../config/schema/client-registration.js'
import { publicJwk } from '../../../config/schema/public-key.js'
import type { Claims } from '../../../config/schema/values.js'
import type { Needs } from '../../../platform/services.js'
import { createCopies } from './copies.js'
import { type Download, download, unfetchableReason } from './download.js'
import { InvalidDocument, pauseSeconds } from './failure.js'
import type { AdmitFetch, Requester } from './fetch-limits.js'

const mostKeys = 20

/** Each try can take milliseconds. A client with several keys has to name one by `kid` anyway (OIDC Core §10.1). */
const mostTried = 3

/** `k` is a shared secret, and `d` is the private half of a pair. */
const isPrivate = (key: unknown) => isRecord(key) && ('d' in key || 'k' in key)

/** An RSA key of over 8,192 bits, or with an exponent of over 48, is of use only for keeping us busy. */
const isCostly = ({ n, e }: Record<string, unknown>) =>
  (typeof n === 'string' && n.length > 1368) || (typeof e === 'string' && e.length > 8)

/** A key of another kind or for another use is skipped (RFC 7517 §5). */
const isSigningKey = (key: unknown): key is Claims =>
  isRecord(key) && !isCostly(key) && publicJwk.safeParse(key).success

/** Reading a key is costly too, so this stops once it has `most`. */
export function signingKeysIn(keys: readonly unknown[], most = mostKeys): Claims[] {
  const found: Claims[] = []
  for (const key of keys) if (found.length < most && isSigningKey(key)) found.push(key)
  return found
}

function readKeySet(url: string, { json }: Download): Claims[] {
  const refuse = (problem: string) => new InvalidDocument(`${withoutQuery(url)} ${problem}`)
  if (!Array.isArray(json.keys)) throw refuse('did not answer with a key set')
  if (json.keys.length > mostKeys) throw refuse(`has more than ${mostKeys} keys`)
  if (json.keys.some(isPrivate)) throw refuse('holds a private key')
  return signingKeysIn(json.keys)
}

/** Returns the keys of a self-registered client that may have signed a JWT with this `kid`. */
export type FindKeys = (
  metadata: ClientMetadata,
  kid: string | undefined,
  requester: Requester,
) => Promise<readonly Claims[]>

/** `createKeyCache` serves one trusted issuer. These are many sets from strangers, so they share the documents' limits. */
export function createKeyFinder(services: Needs<'settings' | 'clock' | 'log'>, admit: AdmitFetch): FindKeys {
  const { settings } = services
  const source = {
    download: (url: string) =>
      download(settings, url, { accept: 'application/json, application/jwk-set+json' }),
    read: readKeySet,
  }
  // No database holds these keys, so an approved client's must not be evicted by a stranger's.
  const [ofNew, ofApproved] = [createCopies(services, admit, source), createCopies(services, admit, source)]

  return async ({ jwks, jwks_uri: url }, kid, requester) => {
    const matching = (keys: readonly Claims[]) =>
      keys.filter((key) => kid === undefined || key.kid === undefined || key.kid === kid)
    if (url === undefined) return signingKeysIn(matching(jwks?.keys ?? []), mostTried)
    const problem = unfetchableReason(settings, url)
    if (problem) throw new InvalidDocument(`jwks_uri ${problem}`)

    const copies = requester.isApproved ? ofApproved : ofNew
    const { value, fetchedAt } = await copies.get(url, requester)
    const found = matching(value).slice(0, mostTried)
    if (found.length > 0 || services.clock() < fetchedAt + pauseSeconds * 1000) return found
    // An unknown kid may be a key that was just added (OIDC Core §10.1.1).
    return matching((await copies.renew(url, requester)).value).slice(0, mostTried)
  }
}

import { generateKeyPair, type JWK } from 'jose'
import { sha256 } from '../../wire/sha256.js'
import type { TokenOptions } from './options.js'
import { isCryptoKey, type SigningKey, signingKey } from './signing-key.js'

/** This is the nonce syntax of RFC 9449 §8.1, with a length limit. */
const NONCE = /^[\x21\x23-\x5b\x5d-\x7e]{1,2048}$/

export interface Dpop {
  /** Signs a proof (§4.2). Without `accessToken` the proof is for the authority. */
  proof(method: string, url: URL, accessToken?: string): Promise<string>
  /** Stores a response's nonce for the next proof (§8, §9), and returns whether it had one. */
  noteNonce(party: Party, url: URL, headers: Headers): boolean
}

/** The authority and the API have separate nonces, even if they share an origin. */
type Party = 'authority' | 'api'

export function createDpop({ dpop, clock = Date.now }: TokenOptions): Dpop | undefined {
  if (!dpop) return undefined
  if (isCryptoKey(dpop) && !dpop.extractable) throw new TypeError('"dpop" needs the whole pair of such a key')
  const given = dpop === true ? undefined : signingKey('dpop', dpop)

  async function load(): Promise<{ key: SigningKey; jwk: JWK }> {
    const key = given ?? signingKey('dpop', await generateKeyPair('ES256'))
    return { key, jwk: await key.publicJwk() }
  }
  let loading: ReturnType<typeof load> | undefined
  // The map stays small, because it holds only origins that the app has configured.
  const nonces = new Map<string, string>()

  return {
    async proof(method, { origin, pathname }, accessToken) {
      loading ??= load()
      const { key, jwk } = await loading
      return key.sign(
        { typ: 'dpop+jwt', jwk },
        {
          jti: crypto.randomUUID(),
          htm: method,
          htu: origin + pathname,
          iat: Math.floor(clock() / 1000),
          ath: accessToken && (await sha256(accessToken)),
          nonce: nonces.get(`${accessToken ? 'api' : 'authority'} ${origin}`),
        },
      )
    },

    noteNonce(party, { origin }, headers) {
      const nonce = headers.get('dpop-nonce') ?? ''
      if (!NONCE.test(nonce)) return false
      nonces.set(`${party} ${origin}`, nonce)
      return true
    },
  }
}

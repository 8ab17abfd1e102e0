import { createKeyCache, type KeyCache, type KeyCacheOptions, type KeySet } from '../../wire/key-cache.js'
import { type OptionRule, optional, text } from '../../wire/options.js'
import { secureBaseUrl, withoutTrailingSlash } from '../../wire/secure-url.js'
import type { Refused } from '../core/scheme.js'
import { mismatch, tokenTypeFault, type UnverifiedJwt } from './access-token.js'
import { invalidToken } from './bearer-header.js'
import type { Claims } from './claim-mapping.js'
import { type EntraOptions, entraIssuer } from './entra-tokens.js'
import { type GivenKeys, givenKeys } from './given-keys.js'
import { optionsObject, type TokenSettings } from './token-options.js'

/** Where an issuer's keys come from: one of `authority`, `keys` and `entra`. */
export interface IssuerOptions {
  /** The base URL of the discovery document. That document must name the same issuer, or `issuer` if you give it. */
  readonly authority?: string | undefined
  /**
   * The expected `iss` claim. It is required with `keys`, and if `authority` is an internal URL. Endpoints that are
   * listed below `issuer` are then called below `authority`.
   */
  readonly issuer?: string | undefined
  /** The issuer's public keys, so that nothing is fetched. It needs `issuer`. */
  readonly keys?: GivenKeys | undefined
  /** Accepts tokens from these tenants of Microsoft Entra ID. */
  readonly entra?: EntraOptions | undefined
}

export interface Accepted {
  readonly state: 'accepted'
  /** The claims, normalised to RFC 9068. */
  readonly claims: Claims
  /** The issuer within which the subject and the client id are unique. */
  readonly issuer: string
}

export interface TokenIssuer {
  /** The name used in error messages. */
  readonly name: string
  /** The main keys. The issuer is not ready without them. */
  readonly keys: KeyCache
  /** Returns the keys for a token that names this issuer, and `undefined` for any other token. */
  keysFor(unverified: Claims): KeyCache | undefined
  /** Checks the issuer and the type of a token whose signature has been verified. */
  accept(token: UnverifiedJwt, keys: KeySet): Accepted | Refused
}

export type OpenKeyCache = (
  at: Pick<KeyCacheOptions, 'authority' | 'issuer' | 'acceptsIssuer' | 'discoveryQuery'>,
) => KeyCache

const ENTRA_HOST = /^https:\/\/(?:login\.microsoftonline\.(?:com|us)|sts\.windows\.net)\//i

export const issuerRules = (allowHttp: boolean | undefined): Record<keyof IssuerOptions, OptionRule> => ({
  authority: optional(secureBaseUrl(allowHttp)),
  issuer: optional(text),
  keys: optional({
    expected: 'a public key, a list of them or a JWK set',
    accepts: (value) => typeof value === 'string' || (typeof value === 'object' && value !== null),
  }),
  entra: optional(optionsObject),
})

export function createTokenIssuer(
  owner: string,
  { authority, issuer, keys, entra }: IssuerOptions,
  settings: TokenSettings & { readonly refreshSeconds: number },
): TokenIssuer {
  const wrong = (problem: string) => new TypeError(`${owner}: ${problem}`)
  const open: OpenKeyCache = (at) =>
    createKeyCache({ ...settings, ...at, onFetch: (fetch) => settings.onFetch({ what: 'keys', ...fetch }) })

  if ([authority, keys, entra].filter((source) => source !== undefined).length > 1) {
    throw wrong('give only one of "authority", "keys" and "entra"')
  }
  if (entra) {
    if (issuer !== undefined) throw wrong('"issuer" has no effect beside "entra"')
    return entraIssuer(owner, entra, settings.allowHttp, open)
  }
  if (keys !== undefined) {
    if (issuer === undefined) throw wrong('"keys" needs "issuer", the name that tokens have in iss')
    return namedIssuer(issuer, givenKeys(owner, issuer, keys))
  }
  if (authority === undefined) throw wrong('"authority" must be given, or else "keys" or "entra"')
  if (ENTRA_HOST.test(authority)) {
    throw wrong('Entra ID\'s tokens have rules of their own. In place of "authority" give entra: { tenants }')
  }
  const name = issuer ?? authority
  // IdentityServer4 derives its issuer from the request's URL, so its discovery document may name the internal URL.
  const acceptsIssuer = (named: string) => isSameName(named, name) || isSameName(named, authority)
  return namedIssuer(name, open({ authority, issuer, acceptsIssuer }))
}

const isSameName = (one: string, other: string) => withoutTrailingSlash(one) === withoutTrailingSlash(other)

function namedIssuer(name: string, keys: KeyCache): TokenIssuer {
  const bare = withoutTrailingSlash(name)
  return {
    name: bare,
    keys,
    // A trailing slash is allowed here. `accept` then compares `iss` with the discovery document exactly.
    keysFor: ({ iss }) => (iss === bare || iss === `${bare}/` ? keys : undefined),
    accept(token, { issuer: published }) {
      const { claims } = token
      const issuer = isSameName(published, name) ? published : name
      const fault = claims.iss === issuer ? tokenTypeFault(token) : mismatch('issuer', claims.iss, [issuer])
      return fault ? invalidToken(fault) : { state: 'accepted', claims, issuer }
    },
  }
}

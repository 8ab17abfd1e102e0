import { createKeyCache, type KeyCache, type KeyCacheOptions, type KeySet } from '../../wire/key-cache.js'
import { type OptionRule, optional, text } from '../../wire/options.js'
import { secureBaseUrl, withoutTrailingSlash } from '../../wire/secure-url.js'
import type { Refused } from '../core/scheme.js'
import { mismatch, otherPurpose, type StatedToken } from './access-token.js'
import { invalidToken } from './bearer-header.js'
import type { Claims } from './claim-mapping.js'
import { type EntraOptions, entraIssuer } from './entra-tokens.js'
import { type GivenKeys, givenKeys } from './given-keys.js'
import { optionsObject, type TokenSettings } from './token-options.js'

/** Where an issuer's keys come from: one of `authority`, `keys` and `entra`. */
export interface IssuerOptions {
  /** The URL below which the discovery document lies. */
  readonly authority?: string | undefined
  /** What tokens have in `iss`. Needed with `keys`, and where `authority` is an internal address. */
  readonly issuer?: string | undefined
  /** The issuer's public keys, so that nothing is fetched. */
  readonly keys?: GivenKeys | undefined
  /** Microsoft Entra ID, and which of its tenants. */
  readonly entra?: EntraOptions | undefined
}

export interface Accepted {
  readonly state: 'accepted'
  /** In the shape of RFC 9068. */
  readonly claims: Claims
  /** What the ids in them are unique within. */
  readonly issuer: string
}

/** One party whose JWTs an API trusts. */
export interface TokenIssuer {
  /** For the operator. */
  readonly name: string
  /** Its main keys, without which it is not ready. */
  readonly keys: KeyCache
  /** The keys for a token that says it is this issuer's, and otherwise `undefined`. */
  keysFor(stated: Claims): KeyCache | undefined
  /** Judges the issuer and the purpose of a token that `keys` have verified. */
  accept(token: StatedToken, keys: KeySet): Accepted | Refused
}

export type OpenKeyCache = (at: Pick<KeyCacheOptions, 'authority' | 'issuer' | 'acceptsIssuer'>) => KeyCache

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
  // IdentityServer4 calls itself by the address that it was asked at, so inside it may give its inner name.
  const acceptsIssuer = (named: string) => isSameName(named, name) || isSameName(named, authority)
  return namedIssuer(name, open({ authority, issuer, acceptsIssuer }))
}

const isSameName = (one: string, other: string) => withoutTrailingSlash(one) === withoutTrailingSlash(other)

function namedIssuer(name: string, keys: KeyCache): TokenIssuer {
  const bare = withoutTrailingSlash(name)
  return {
    name: bare,
    keys,
    // Whether the name ends in a slash is the discovery document's to say.
    keysFor: ({ iss }) => (iss === bare || iss === `${bare}/` ? keys : undefined),
    accept(token, { issuer: published }) {
      const { claims } = token
      const issuer = isSameName(published, name) ? published : name
      const fault = claims.iss === issuer ? otherPurpose(token) : mismatch('issuer', claims.iss, [issuer])
      return fault ? invalidToken(fault) : { state: 'accepted', claims, issuer }
    },
  }
}

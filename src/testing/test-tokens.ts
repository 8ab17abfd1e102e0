import { generateKeyPair, UnsecuredJWT } from 'jose'
import {
  checkOptions,
  flag,
  isRecord,
  type OptionRule,
  oneOrMany,
  optional,
  text,
  wholeNumber,
} from '../wire/options.js'
import { ALGORITHM, type Claims, type Issuer, TOKEN_SECONDS, wordsIn } from './issuer.js'

type Flaw =
  | 'expired'
  | 'not-yet-valid'
  | 'wrong-audience'
  | 'wrong-issuer'
  | 'wrong-signature'
  | 'unsigned'
  | 'id-token'

/**
 * Any member that is not listed here becomes a claim, such as `sub`, `role` or `client_id`. The default `client_id` is
 * `test-client`.
 */
export interface TokenRequest {
  /** The API that the token is for. Default: the APIs of its scopes. */
  readonly audience?: string | readonly string[] | undefined
  /** A list, or names with spaces between them. */
  readonly scope?: string | readonly string[] | undefined
  /** The lifetime in seconds, which may be negative. Default: 3,600. */
  readonly expiresIn?: number | undefined
  /** Makes a reference token, which only introspection can read. */
  readonly reference?: boolean | undefined
  /** Makes a token that is wrong in this one way, and that an API must refuse. */
  readonly flaw?: Flaw | undefined
  readonly [claim: string]: unknown
}

type Make = (issuer: Issuer, claims: Claims, isReference?: boolean) => Promise<string>

const overriding =
  (wrong: (now: number) => Claims): Make =>
  (issuer, claims, isReference) =>
    issuer.accessToken({ ...claims, ...wrong(issuer.now()) }, isReference)

const flawed: Record<Flaw, Make> = {
  expired: overriding((now) => ({ iat: now - 2 * TOKEN_SECONDS, exp: now - TOKEN_SECONDS })),
  'not-yet-valid': overriding((now) => ({ nbf: now + TOKEN_SECONDS, exp: now + 2 * TOKEN_SECONDS })),
  'wrong-audience': overriding(() => ({ aud: 'urn:test:another-api' })),
  'wrong-issuer': overriding(() => ({ iss: 'urn:test:another-issuer' })),
  'wrong-signature': async ({ sign, accessClaims }, claims) =>
    sign(accessClaims(claims), 'at+jwt', (await generateKeyPair(ALGORITHM)).privateKey),
  unsigned: async ({ accessClaims }, claims) => new UnsecuredJWT(accessClaims(claims)).encode(),
  'id-token': ({ idToken, accessClaims }, claims) =>
    idToken({ ...accessClaims(claims), nonce: 'test-nonce' }),
}

const flawRule: OptionRule = {
  expected: `one of ${Object.keys(flawed).join(', ')}`,
  accepts: (value) => typeof value === 'string' && Object.hasOwn(flawed, value),
}

export async function makeToken(issuer: Issuer, request: TokenRequest): Promise<string> {
  if (!isRecord(request)) throw new TypeError('token: expected an object of claims')
  const { audience, scope, expiresIn, reference, flaw, ...given } = request
  checkOptions(
    'token',
    { audience, scope, expiresIn, reference, flaw },
    {
      audience: optional(oneOrMany(text)),
      scope: optional({
        ...oneOrMany(text),
        accepts: (value) => [value].flat().every((each) => typeof each === 'string'),
      }),
      expiresIn: optional(wholeNumber('seconds', -(10 ** 9), 10 ** 9)),
      reference: optional(flag),
      flaw: optional(flawRule),
    },
  )
  const claims = {
    client_id: 'test-client',
    ...(audience !== undefined && { aud: audience }),
    ...(scope !== undefined && { scope: wordsIn(scope).join(' ') }),
    ...(expiresIn !== undefined && { exp: issuer.now() + expiresIn }),
    ...given,
  }
  return flaw ? flawed[flaw](issuer, claims, reference) : issuer.accessToken(claims, reference)
}

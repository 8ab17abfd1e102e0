import type { KeyObject } from 'node:crypto'
import { SignJWT } from 'jose'
import { followFiles, type TextOrFile, textOrFile } from '../../wire/followed-files.js'
import { callback, checkOptions, isRecord, listOf, optional, text, wholeNumber } from '../../wire/options.js'
import { builtin, requireNode } from '../../wire/runtime/node.js'
import { callerName, SERVICE_JWT_TYPE } from '../../wire/service-credentials.js'
import type { Credential } from '../core/credential.js'

interface Timed {
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

interface SelfSigned extends Timed {
  /** This service's name among the receiver's `callers`. It goes in `iss` and `sub`. */
  readonly caller: string
  /** The receiver's name. */
  readonly audience: string
  /** Its private key, in PEM or as a JWK's JSON: EC, Ed25519, or RSA of 2048 bits or more. */
  readonly key: TextOrFile
  /** Narrows the scopes that the receiver grants, as `roles` narrows its roles. Separate them with spaces. */
  readonly scope?: string | undefined
  readonly roles?: readonly string[] | undefined
  readonly tenant?: string | undefined
  /** Default: 60. */
  readonly lifetimeSeconds?: number | undefined
}

interface Projected extends Timed {
  /** The file in which Kubernetes keeps a service-account token for the receiver. */
  readonly token: { readonly file: string }
}

export type ServiceJwtOptions = SelfSigned | Projected

const ALGORITHM_BY_KIND = new Map([
  ['prime256v1', 'ES256'],
  ['secp384r1', 'ES384'],
  ['secp521r1', 'ES512'],
  ['ed25519', 'EdDSA'],
  ['rsa', 'RS256'],
])

/**
 * Sends a JWT that this service signs itself, or its Kubernetes token, for a guard's `serviceJwt`.
 *
 * @example
 * createClient({ baseUrl, auth: serviceJwt({ caller: 'orders', audience: 'products', key: { file: 'orders.key' } }) })
 */
export function serviceJwt(options: ServiceJwtOptions): Credential {
  requireNode('serviceJwt')
  const token = isProjected(options) ? projectedToken(options) : selfSignedTokens(options)
  return { prove: async () => ({ headers: { authorization: `Bearer ${await token()}` } }) }
}

const isProjected = (options: unknown): options is Projected => isRecord(options) && 'token' in options

function projectedToken(options: Projected): () => string {
  checkOptions('serviceJwt', options, { token: textOrFile('a token'), clock: optional(callback) })
  return followFiles('serviceJwt', options.clock ?? Date.now, (read) => {
    const token = read(options.token).trim()
    if (!/^[\w-]+\.[\w-]+\.[\w-]+$/.test(token)) throw new TypeError('serviceJwt: "token" holds no JWT')
    return token
  })
}

/** Signs a new token for each attempt, so that a receiver can refuse replays. */
function selfSignedTokens(options: SelfSigned): () => Promise<string> {
  checkOptions('serviceJwt', options, {
    caller: callerName,
    audience: text,
    key: textOrFile('a private key'),
    scope: optional(text),
    roles: optional(listOf(text, 0)),
    tenant: optional(text),
    lifetimeSeconds: optional(wholeNumber('seconds', 1, 3600)),
    clock: optional(callback),
  })
  const { caller, audience, scope, roles, tenant, lifetimeSeconds = 60, clock = Date.now } = options
  const signer = followFiles('serviceJwt', clock, (read) => signerOf(read(options.key)))

  return () => {
    const { key, alg } = signer()
    const iat = Math.floor(clock() / 1000)
    const claims = {
      iss: caller,
      sub: caller,
      aud: audience,
      iat,
      exp: iat + lifetimeSeconds,
      jti: crypto.randomUUID(),
    }
    return new SignJWT({ ...claims, scope, roles, tenant })
      .setProtectedHeader({ alg, typ: SERVICE_JWT_TYPE })
      .sign(key)
  }
}

function signerOf(text: string): { key: KeyObject; alg: string } {
  const key = privateKeyIn(text)
  const { namedCurve, modulusLength = 2048 } = key?.asymmetricKeyDetails ?? {}
  const alg = ALGORITHM_BY_KIND.get(namedCurve ?? key?.asymmetricKeyType ?? '')
  if (key && alg && modulusLength >= 2048) return { key, alg }
  throw new TypeError(
    'serviceJwt: "key" must be a private key in PEM or a JWK: P-256, P-384, P-521, Ed25519, or RSA of 2048 bits or more. For a path, write { file: path }',
  )
}

function privateKeyIn(text: string): KeyObject | undefined {
  const { createPrivateKey } = builtin('node:crypto')
  try {
    return createPrivateKey(text.trim().startsWith('{') ? { key: JSON.parse(text), format: 'jwk' } : text)
  } catch {
    return undefined
  }
}

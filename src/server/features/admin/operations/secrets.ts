import { hash, randomBytes } from 'node:crypto'
import { z } from 'zod'
import { parseCertificate } from '../../../../wire/tls/certificate.js'
import type { Federated, Secret } from '../../../config/schema/secret.js'

/** Makes a secret of 256 bits. Hex needs no escaping in a Basic header, a form or a shell. */
export const newSecret = (): string => randomBytes(32).toString('hex')

/** The database never holds a secret in the clear. */
export const hashed = ({ secret, ...rest }: Secret): Secret =>
  secret === undefined ? rest : { ...rest, hash: hash('sha256', secret, 'base64') }

/** What may be shown of a secret. The hash is left out, because it would allow offline guessing of a weak secret. */
export interface SecretSummary {
  readonly type: 'secret' | 'jwk' | 'certificate' | 'thumbprint' | 'subjectName' | 'federated'
  /** Whom a federated secret trusts. Where the keys come from is left out, apart from `jwksUri`. */
  readonly federated?: Omit<Federated, 'keys' | 'ca' | 'token'>
  readonly description?: string | undefined
  readonly expiration?: string | undefined
  /** This is present only if the secret no longer works. */
  readonly expired?: true
}

const typeOf = (secret: Secret): SecretSummary['type'] =>
  (['jwk', 'certificate', 'thumbprint', 'subjectName', 'federated'] as const).find((form) => secret[form]) ??
  'secret'

/** A certificate also ends with its own validity. */
export const hasExpired = ({ expiration, certificate }: Secret, now: number): boolean =>
  (expiration !== undefined && Date.parse(expiration) <= now) ||
  (certificate !== undefined && Date.parse(parseCertificate(certificate)?.validTo ?? '') < now)

const trustOf = ({ keys: _keys, ca: _ca, token: _token, ...trust }: Federated) => trust

export const summaryOf = (secret: Secret, now: number): SecretSummary => ({
  type: typeOf(secret),
  ...(secret.federated && { federated: trustOf(secret.federated) }),
  description: secret.description,
  expiration: secret.expiration,
  ...(hasExpired(secret, now) && { expired: true }),
})

const day = 86_400

export const rotationSchema = z.strictObject({
  overlap: z
    .int()
    .min(0)
    .max(3650 * day)
    .default(7 * day)
    .describe('For how many seconds the older shared secrets still work'),
})

/** Adds a shared secret, and makes the older ones expire by `oldUntil`. Keys and certificates stay as they are. */
export function rotated(secrets: readonly Secret[], fresh: string, now: number, oldUntil: number): Secret[] {
  const endOf = ({ expiration }: Secret) => Math.min(expiration ? Date.parse(expiration) : oldUntil, oldUntil)
  const kept = secrets.flatMap((secret) => {
    if (typeOf(secret) !== 'secret') return secret
    return endOf(secret) > now ? { ...secret, expiration: new Date(endOf(secret)).toISOString() } : []
  })
  return [...kept, { secret: fresh }]
}
